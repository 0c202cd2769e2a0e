"""All compiled code, with the constants that it uses."""
