"""Clearing planned on the floor itself, with what each laser really sees."""
