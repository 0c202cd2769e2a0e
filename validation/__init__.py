"""Scripts that set rorx beside real plants and rivers. They read ../shared, and write parts of docs/validation.md."""
