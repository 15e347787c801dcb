"""A script that prints what rustdl derives, or INCONSISTENT.

A line is `Type` or `SubClassOf` and two IRIs, with tabs between. It imports nothing but the
reasoner, so the time and memory are the reasoner's own.
"""

import sys

_THING, _NOTHING = (f"http://www.w3.org/2002/07/owl#{name}" for name in ("Thing", "Nothing"))


def derived(task: str, path: str) -> list[tuple[str, str, str]] | None:
    import rustdl

    # By default it gives up on a pair after 100 ms. Here the one time-out is that of `compare`.
    hierarchy = rustdl.classify(path, per_pair_timeout_ms=0, global_timeout_ms=0)
    if hierarchy.inconsistent or (task == "realise" and not rustdl.is_consistent(path)):
        return None
    empty = set(hierarchy.unsatisfiable)
    rows = [("SubClassOf", name, _NOTHING) for name in empty]
    for name in set(hierarchy.classes) - empty:
        above = (*hierarchy.direct_subsumers(name), *hierarchy.equivalent_classes(name))
        rows += (("SubClassOf", name, other) for other in above)
    if task == "realise":
        for individual, classes in rustdl.realize(path).items():
            rows += (("Type", individual, name) for name in classes or [_THING])
    return rows


def main(task: str, path: str) -> None:
    rows = derived(task, path)
    lines = ["INCONSISTENT"] if rows is None else map("\t".join, rows)
    sys.stdout.buffer.write("".join(f"{line}\n" for line in lines).encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
