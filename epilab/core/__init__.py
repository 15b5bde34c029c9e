"""Declaring and solving compartment models. Nothing here draws or prints."""
