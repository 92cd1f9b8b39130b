"""What an operation takes, read from its signature, and how a form's values become its arguments."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Any, Self, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError, create_model
from starlette.datastructures import QueryParams

from api.operations import Upload
from couplingdesk.core.schemas import Input, faults_of
from couplingdesk.errors import Fault, InvalidInput, NotFound


@dataclass(frozen=True)
class ChosenFile:
    name: str
    content: bytes


@dataclass(frozen=True)
class Inputs:
    """An operation's parameters, sorted by where a page gets each from."""

    # The parameters that come from the page's path, and those that are single values in the form.
    in_path: type[Input]
    loose: type[Input]
    # Bodies and queries, by parameter.
    models: Mapping[str, type[BaseModel]]
    # The parameter that takes one file's bytes, or the one that takes several files with their names.
    one_file: str | None
    many_files: str | None
    # The parameter that takes one file with its name.
    named_file: str | None

    @classmethod
    def of(cls, function: Callable[..., Any], in_path: Collection[str]) -> Self:
        """Sort the parameters that follow the function's desk. `in_path` names those of the page's path."""
        path: dict[str, Any] = {}
        loose: dict[str, Any] = {}
        models = {}
        one_file = many_files = named_file = None
        for name, parameter in list(inspect.signature(function, eval_str=True).parameters.items())[1:]:
            default = ... if parameter.default is parameter.empty else parameter.default
            declared = (parameter.annotation, default)
            if name in in_path:
                path[name] = declared
            elif parameter.annotation == Upload:
                one_file = name
            elif parameter.annotation == list[ChosenFile]:
                many_files = name
            elif parameter.annotation is ChosenFile:
                named_file = name
            elif model := _model_in(parameter.annotation):
                models[name] = model
            else:
                loose[name] = declared
        return cls(
            create_model("InPath", __base__=Input, **path),
            create_model("Loose", __base__=Input, **loose),
            models,
            one_file,
            many_files,
            named_file,
        )

    @property
    def takes_files(self) -> bool:
        return bool(self.one_file or self.many_files or self.named_file)

    def asked(self) -> list[type[BaseModel]]:
        """Return the models whose fields a form asks for."""
        return [self.loose, *self.models.values()]

    def clearable(self) -> Collection[str] | None:
        """Return the fields that an edit may set to null, or None if its body does not say."""
        return next((getattr(model, "clearable", None) for model in self.models.values()), None)

    def from_path(self, parameters: Mapping[str, str]) -> dict[str, Any]:
        """Return the arguments in the path. A path that does not validate is no page."""
        known = {name: parameters[name] for name in self.in_path.model_fields}
        try:
            return dict(self.in_path.parse(known))
        except InvalidInput:
            raise NotFound("There is no page at this address") from None

    def from_query(self, query: QueryParams) -> dict[str, Any]:
        """Return the arguments in the query. A browser sends a blank filter too, which means none."""
        fields = (item for model in self.asked() for item in model.model_fields.items())
        lists = {each.alias or name for name, each in fields if get_origin(each.annotation) is list}
        given = {key: [text for text in query.getlist(key) if text.strip()] for key in query}
        return self.from_values(
            {k: texts if k in lists else texts[-1] for k, texts in given.items() if texts}
        )

    def from_files(self, files: list[ChosenFile]) -> dict[str, Any]:
        """Return the argument that takes the chosen files, if there is one."""
        if self.takes_files and not files:
            raise InvalidInput("No file was chosen", remedy="Choose one, and send the form again.")
        if self.one_file:
            return {self.one_file: files[0].content}
        if self.named_file:
            return {self.named_file: files[0]}
        return {self.many_files: files} if self.many_files else {}

    def from_values(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return the arguments that the values make, or refuse with all their faults at once."""
        faults: list[Fault] = []

        def validate(model: type[BaseModel]) -> Any:
            keys = {each.alias or name for name, each in model.model_fields.items()}
            try:
                return model.model_validate({key: values[key] for key in values if key in keys})
            except ValidationError as error:
                faults.extend(faults_of(error.errors()))
                return {}

        arguments = dict(validate(self.loose)) | {name: validate(m) for name, m in self.models.items()}
        if faults:
            raise InvalidInput.of(faults)
        return arguments


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return _model_in(get_args(annotation)[0])
    return annotation if inspect.isclass(annotation) and issubclass(annotation, BaseModel) else None
