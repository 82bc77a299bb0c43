"""Finding a table's columns by the roles that their titles name."""

from functools import lru_cache

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.titles import role_of, words_of


def titles_of(table: Table) -> list[str]:
    return table.titles if table.has_header else [""] * len(table.titles)


def roles_of(table: Table) -> list[str | None]:
    return list(_roles(tuple(titles_of(table))))


@lru_cache(maxsize=4)
def _roles(titles: tuple[str, ...]) -> tuple[str | None, ...]:
    return tuple(map(role_of, titles))


def columns_named(table: Table, words: frozenset[str]) -> list[int]:
    """The columns whose titles have one of some words."""
    return [column for column, title in enumerate(titles_of(table)) if words & set(words_of(title))]


def column_with(table: Table, role: str) -> int | None:
    roles = roles_of(table)
    if roles.count(role) > 1:
        option = "--cluster-column" if role == "cluster" else "--columns"
        raise GtspError(
            f"There must be one {role} column, but the header has {roles.count(role)}. "
            f"Choose with {option}. {table.inventory}"
        )
    return roles.index(role) if role in roles else None


def cluster_column(table: Table, name: object) -> int | None:
    return column_with(table, "cluster") if name is None else table.find(name)


def with_roles(table: Table, roles: dict[int | None, str]) -> tuple[tuple[str, str | None], ...]:
    """Each column's title and the role that it was given, as a `Reading` lists them."""
    return tuple((title, roles.get(column)) for column, title in enumerate(table.titles))
