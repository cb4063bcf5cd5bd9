"""What all the tables of a job file have in common."""

from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from psha.durations import parse_duration

T = TypeVar("T")
OneOrMore = Annotated[list[T], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
# Years, or text such as "7 days".
Duration = Annotated[float, BeforeValidator(lambda v: parse_duration(v) if isinstance(v, str) else v)]
Ec8Class = Literal["A", "B", "C", "D", "E"]


def key(description: str, default: Any = None) -> Any:
    return Field(default, description=description)


def choices_of(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for argument in get_args(annotation) for choice in choices_of(argument)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _choices_in_any_case(cls, entry: Any) -> Any:
        if not isinstance(entry, dict):
            return entry
        words = {name: value.lower() for name, value in entry.items() if isinstance(value, str)}
        return entry | {
            name: choice
            for name in words.keys() & cls.model_fields.keys()
            for choice in choices_of(cls.model_fields[name].annotation)
            if choice.lower() == words[name]
        }
