"""Errors, words, atomic files, tables and argument checks. Nothing here knows of trees."""
