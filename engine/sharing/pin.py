"""A figure that the user kept for a presentation or a report."""

from pydantic import BaseModel, ConfigDict

from engine.recipe import Recipe


class Pin(BaseModel):
    """The exhibit with key `exhibit`, as `recipe` draws it with its control at `choice`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    exhibit: str
    recipe: Recipe
    choice: str = ""
    caption: str = ""
