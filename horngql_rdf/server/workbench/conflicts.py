"""The list of conflicts as a file to download."""

from horngql_rdf.api.conflicts import csv_lines
from horngql_rdf.server.replies import JobReply
from horngql_rdf.server.service import QueryService


def as_csv(service: QueryService) -> JobReply:
    """What `conflicts --format csv` prints."""
    knowledge = service.whole_reading().knowledge
    found = knowledge._current().conflicts or knowledge.conflicts()
    return JobReply("".join(csv_lines(found)).encode(), "text/csv")
