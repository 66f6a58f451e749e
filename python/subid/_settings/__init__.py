"""What defines an analysis apart from its data: the model, the AFLP protocol and the priors."""

from subid._settings.settings import Model, Protocol, Settings

__all__ = ["Model", "Protocol", "Settings"]
