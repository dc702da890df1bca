"""A model made ready for computing: its streams, choices, timeline and features.

Engines and studies are handed a `System`, which `system_of` makes from a model.
"""
