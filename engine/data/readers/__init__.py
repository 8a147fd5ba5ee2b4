"""Reading people's own files. `loading` joins the parts; each other module reads one format or one kind of thing."""

from engine.data.readers.files import File
from engine.data.readers.loading import load
from engine.data.readers.report import Report
from engine.data.readers.settings import Question, Reading

__all__ = ["File", "Question", "Reading", "Report", "load"]
