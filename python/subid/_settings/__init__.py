"""What defines an analysis apart from its data: the model, the AFLP protocol and the priors."""

from subid._settings.model import Model
from subid._settings.protocol import Protocol
from subid._settings.settings import Settings

__all__ = ["Model", "Protocol", "Settings"]
