"""What every table of the stock file shares."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, BeforeValidator(_whole)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Inside = Annotated[float, Field(gt=0, lt=1)]
PAIR = Field(min_length=2, max_length=2)


class UnknownKeyError(ValueError):
    """A key that its table does not have."""

    def __init__(self, key: str, section: type["Section"]) -> None:
        super().__init__(key)
        self.key, self.section = key, section


class Section(BaseModel):
    """A table of the stock file. A key that is absent stays None, so defaults can be listed."""

    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, keys: Any) -> Any:
        if isinstance(keys, dict):
            for key in keys:
                if key not in cls.model_fields:
                    raise UnknownKeyError(str(key), cls)
        return keys

    def given(self) -> dict[str, Any]:
        """The keys that were set, as plain values."""
        keys = self.model_dump(exclude_none=True)
        for key in keys:
            if isinstance(section := getattr(self, key), Section):
                keys[key] = section.given()
        return {key: value for key, value in keys.items() if value != {}}
