"""A project's folders and files in, the fields of their objects out."""
