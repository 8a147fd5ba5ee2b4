"""Labelled containers, file readers, network builders and transforms."""
