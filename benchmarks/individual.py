"""The question about one individual of a large store, against the question about everyone."""

import shutil
import time
from collections.abc import Collection
from pathlib import Path
from statistics import median
from typing import NamedTuple

import horngql_rdf
from benchmarks.measuring import Settings, WrongAnswers, ask
from benchmarks.suite import Pair, Question, Workload, between

IGNORE = "--ignore-conflicts"


class Timings(NamedTuple):
    title: str
    one: float
    every: float


def student(number: int) -> str:
    """LUBM(1) has 15 departments."""
    return f"http://www.Department{number % 15}.University0.edu/UndergraduateStudent{number // 15}"


def run(lubm: Workload, settings: Settings, folder: Path) -> list[Timings]:
    """Through the library, and then as whole processes."""
    store = folder / "store"
    shutil.rmtree(store, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    inputs = lubm.build(folder)
    horngql_rdf.load([inputs.data], store)
    ontology = horngql_rdf.Ontology(inputs.tbox)
    files = (inputs.tbox, "--store", store, IGNORE)

    def timed(individual: str | None) -> tuple[float, Collection[Pair]]:
        # A new knowledge base has read nothing yet, so no question gains from an earlier one.
        knowledge = ontology.over(store)
        start = time.perf_counter()
        answers = list(knowledge.ask(individual=individual, ignore_conflicts=True))
        return time.perf_counter() - start, answers

    every, answers = timed(None)
    if any(errors := inputs.every_class.check(answers)):
        raise WrongAnswers(f"{store}: every class: {errors}")
    in_library, as_process = [], []
    for someone in map(student, range(settings.repeats)):
        one, own = timed(someone)
        check = between({pair for pair in answers if pair[0] == someone})
        if not own or any(check(own)):
            raise WrongAnswers(f"{store}: wrong answers for {someone}")
        in_library.append(one)
        as_process.append(ask(files, Question(("--individual", someone), check), folder).seconds)
    every_as_process = ask(files, inputs.every_class, folder).seconds
    settings.say(f"One individual of {lubm.title}: checked")
    return [
        Timings("In one process", median(in_library), every),
        Timings("Whole processes", median(as_process), every_as_process),
    ]
