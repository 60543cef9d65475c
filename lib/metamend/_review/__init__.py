"""The whole analysis of one extraction sheet. This is the only package that joins the papers."""

from metamend._review._review import Review, review

__all__ = ["Review", "review"]
