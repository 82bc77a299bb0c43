"""The script that serves the cases of one version: python driver.py CASES.py [ARGUMENT]...

The package on its path may be that of any commit, so it imports none of it. CASES.py has a function
`cases`, which takes the arguments and gives a function for each name. That function runs its case
some times, and returns the fields of a `Sample`.

The first line of output lists the names. Each line of input is then a name and a number of times,
and gets a line in answer. All of them are JSON.
"""

import json
import os
import runpy
import sys
from collections.abc import Callable
from functools import partial
from typing import Any


def _serve(script: str, *arguments: str) -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # What a case prints must not land among the answers.
    cases: dict[str, Callable[[int], Any]] = {}

    def list_cases() -> dict[str, list[str]]:
        cases.update(runpy.run_path(script)["cases"](*arguments))
        return {"names": list(cases)}

    def answer(question: Callable[[], Any]) -> None:
        try:
            found = question()
        except Exception as error:  # An earlier version can lack a feature in any way.
            found = {"error": str(error) or type(error).__name__}
        print(json.dumps(found), file=answers, flush=True)

    answer(list_cases)
    for name, times in map(json.loads, sys.stdin):
        answer(partial(cases[name], times))


if __name__ == "__main__":
    _serve(*sys.argv[1:])
