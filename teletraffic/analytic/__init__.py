"""Answers from equations."""
