"""Reading people's own files. `load` gives the data; `read` also reports how each file was understood."""

from engine.data.readers.files import File
from engine.data.readers.loading import load
from engine.data.readers.settings import Question, Reading

__all__ = ["File", "Question", "Reading", "load"]
