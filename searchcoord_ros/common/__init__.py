"""Errors, file handling and the C types that every room shares."""
