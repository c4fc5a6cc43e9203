"""Every stage and reader that `flows/stages/` declares, checked against each other."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from trunkline.flows.study.discovery import DeclarationError, declared, refuse_namesakes
from trunkline.flows.study.schema import present
from trunkline.flows.study.sections import Sections
from trunkline.store.names import RESERVED_NAMES

from .digests import digest_of
from .parts import COMMON
from .run import Foresight, Reader
from .stage import AnyStage, Stage


@cache
def all_stages() -> list[AnyStage]:
    """Raises `DeclarationError` if two stages, tables or indicators have one name."""
    stages = declared(Stage)
    check_declarations(stages)
    return stages


def check_declarations(stages: Sequence[AnyStage]) -> None:
    """Stages share a table or an indicator only by returning the class that declares it, or one derived from that."""
    refuse_namesakes("stages", [(stage.name, stage) for stage in stages])
    refuse_namesakes("stages", [(stage.title, stage) for stage in stages])
    kinds = [stage.result_type for stage in stages]
    tables = [named for kind in kinds for named in kind.declared().items()]
    refuse_namesakes("tables", [*((name, None) for name in RESERVED_NAMES), *COMMON.items(), *tables])
    refuse_namesakes("indicators", [(each.name, each) for kind in kinds for each in kind.declared_indicators()])
    for stage in stages:
        for table in [*(layer.table for layer in stage.layers), *stage.always_there, stage.day_plan]:
            if table and table not in stage.result_type.declared():
                raise DeclarationError(f"the stage '{stage.title}' names the table '{table}', which it does not give")


def code_version() -> str:
    """A short hash that changes whenever any stage's code does."""
    return digest_of(sorted(stage.code for stage in all_stages()))[:12]


@cache
def _all_readers() -> list[Reader[Any, object]]:
    return declared(Reader)


def readers_of(sections: Sections) -> list[Reader[Any, object]]:
    """Those of the sections that a scenario has."""
    return [reader for section in present(sections) for reader in _all_readers() if reader.section is section]


@cache
def _all_foresights() -> list[Foresight[Any]]:
    return declared(Foresight)


def foresights_of(sections: Sections) -> list[Foresight[Any]]:
    """Those of the sections that a scenario has."""
    return [each for each in _all_foresights() if sections.has(each.section.key)]
