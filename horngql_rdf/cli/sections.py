"""The headings of --help, which are those of the manual."""

import click

COMMAND_SECTIONS = {
    "Ask": ("ask", "query", "classify", "explain"),
    "Check": ("check", "conflicts", "compare", "shapes"),
    "Keep and serve": ("load", "serve", "materialise", "cache"),
    "Run elsewhere": ("rewrite", "export"),
}
_OPTION_SECTIONS = {
    "The ontology": ("--ontology", "--ignore-imports", "--fetch", "--no-cache"),
    "Where the data is, if not in files": ("--store", "--endpoint", "--endpoint-timeout"),
    "Which of its graphs": ("--graph", "--without-graph"),
    "The check of the whole data": ("--assume-consistent", "--skip-checks", "--ignore-conflicts"),
    "Reasoning": ("--strict", "--unique-names", "--case-budget"),
}


class SectionedCommand(click.Command):
    """A command whose help lists its own options first, and then the shared ones by topic."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {
            parameter.opts[0]: record
            for parameter in self.get_params(ctx)
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx))
        }
        shared = {
            title: [records.pop(name) for name in names if name in records]
            for title, names in _OPTION_SECTIONS.items()
        }
        for title, rows in {"Options": list(records.values()), **shared}.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)
