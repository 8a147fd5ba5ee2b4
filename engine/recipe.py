"""The recipe: everything that decides a result, as one frozen value that converts to and from JSON."""

import hashlib
import json
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, JsonValue, ValidationError, field_validator

from engine.data.dataset import Dataset, Source
from engine.data.transforms import canonical
from engine.errors import NetlagError


class NetworkRecipe(BaseModel):
    """How to get the network: `given` with the data, or the name and settings of a network builder."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    method: str = "given"
    settings: dict[str, JsonValue] = {}


class Recipe(BaseModel):
    """What to do with a dataset. `source` and `digest` name that dataset, and are filled in when it runs."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    source: Source = Source()
    digest: str = ""
    transforms: tuple[str, ...] = ()
    network: NetworkRecipe = NetworkRecipe()
    family: str = "gnar"
    options: dict[str, JsonValue] = {}
    seed: int = Field(0, ge=0, lt=2**32)

    def __init__(self, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise NetlagError(explain(error)) from None

    @field_validator("transforms")
    @classmethod
    def _spell_transforms(cls, transforms: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(canonical, transforms))

    @field_validator("options", mode="before")
    @classmethod
    def _as_json(cls, options: Any) -> Any:
        return json.loads(json.dumps(options, default=_plain))

    def change(self, **fields: Any) -> Self:
        """Return a copy with some fields replaced."""
        return type(self)(**(dict(self) | fields))

    def with_options(self, **options: Any) -> Self:
        """Return a copy with some of the family's options replaced."""
        return self.change(options=self.options | options)

    def on(self, data: Dataset) -> Self:
        """Return a copy that names `data` as its source."""
        return self.change(source=data.source, digest=data.digest)

    @property
    def key(self) -> str:
        """A hash of the whole recipe, and so of the data that it names."""
        return _hash(self.model_dump(mode="json"))

    @property
    def data_key(self) -> str:
        """A hash of the parts that come before the model: data, transforms and network."""
        return _hash(self.model_dump(mode="json", exclude={"family", "options", "seed"}))

    def __hash__(self) -> int:
        return hash(self.key)


def explain(error: ValidationError) -> str:
    """Put the first complaint of a validation error into one sentence."""
    first = error.errors()[0]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, NetlagError):
        return str(cause)
    reason = str(cause or first["msg"]).replace("Input should", "it should")
    name = f"'{first['loc'][0]}'" if first["loc"] else "This"
    return f"{name} can't be {first['input']!r}: {reason}."


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
