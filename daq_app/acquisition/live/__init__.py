"""The live view, which never touches the record."""
