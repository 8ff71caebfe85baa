"""The science: arrays and frozen dataclasses in and out."""

__version__ = "0.2.0"
