"""Validating parts of a YAML document, with each fault placed at its line or its `--set`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from trunkline.core.problems import InputError

from .document import Document, Place
from .messages import explained

M = TypeVar("M", bound=BaseModel)


@dataclass
class Validator:
    """Turns values from one document into settings, and says where in it each fault was written."""

    document: Document
    context: Mapping[str, object]
    """For the settings' own validators: the `folder` that paths start from, and `today`."""
    overridden: Sequence[str] = ()
    """The keys of `--set`."""

    def validated(
        self, model: type[M], value: object, roots: Sequence[Place] = ((),), keys_from: type[BaseModel] | None = None
    ) -> M:
        """`value` as a `model`. `roots` are the places in the document that it was merged from, the last laid first.

        For an unknown key, those of `keys_from` are suggested.
        """
        try:
            return model.model_validate(value, context=self.context)
        except ValidationError as error:
            faults = explained(error, keys_from or model, value)
            raise InputError(*(self.fault(place, text, roots) for place, text in faults)) from None

    def fault(self, place: Place, text: str, roots: Sequence[Place] = ((),)) -> str:
        """A message about the value at `place`, led by where that was written."""
        if place:
            continues_the_sentence = text.startswith(("is ", "must "))
            text = f"`{_dotted(place)}`{'' if continues_the_sentence else ':'} {text}"
        return f"{self._where(place, roots)}: {text}"

    def _where(self, place: Place, roots: Sequence[Place]) -> str:
        """The override or line that sets the place, or else the nearest block around it."""
        lines = self.document.lines
        for length in range(len(place), 0, -1):
            for root in roots:
                block = place[:length]
                path = _dotted((*root, *block))
                for key in self.overridden:
                    if key == path or (block == place and key.startswith(f"{path}.")):
                        return f"--set {key}"
                # A sweep writes the whole path as one key.
                if line := lines.get((*root, *block)) or lines.get((*root, _dotted(block))):
                    return f"{self.document.name}, line {line}"
        return self.document.name


def _dotted(place: Place) -> str:
    return ".".join(map(str, place))
