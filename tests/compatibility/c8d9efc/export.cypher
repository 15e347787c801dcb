CREATE CONSTRAINT individual_iri IF NOT EXISTS FOR (n:Individual) REQUIRE n.iri IS UNIQUE;
CREATE CONSTRAINT literal_term IF NOT EXISTS FOR (n:Literal) REQUIRE n.term IS UNIQUE;
UNWIND [
  {iri: 'http://example.org/net#alice'},
  {iri: 'http://example.org/net#bob'},
  {iri: 'http://example.org/net#c1'},
  {iri: 'http://example.org/net#c2'},
  {iri: 'http://example.org/net#c5'},
  {iri: 'http://example.org/net#c6'},
  {iri: 'http://example.org/net#c8'}
] AS row CREATE (n:Individual) SET n = row;
UNWIND [
  {iri: 'http://example.org/net#c3'}
] AS row CREATE (n:Individual:Sens) SET n = row;
UNWIND [
  {iri: 'http://example.org/net#c4'}
] AS row CREATE (n:Individual:Gate) SET n = row;
UNWIND [
  {iri: 'http://example.org/net#c7'}
] AS row CREATE (n:Individual:Onl) SET n = row;
UNWIND [
  {text: '2019-06-01T12:00:00+02:00', datatype: 'http://www.w3.org/2001/XMLSchema#dateTime', term: '"2019-06-01T12:00:00+02:00"^^http://www.w3.org/2001/XMLSchema#dateTime', kind: 'dateTime', rank: 'p211:63694980000', zone: 120},
  {text: '2023-06-01T12:00:00Z', datatype: 'http://www.w3.org/2001/XMLSchema#dateTime', term: '"2023-06-01T12:00:00Z"^^http://www.w3.org/2001/XMLSchema#dateTime', kind: 'dateTime', rank: 'p211:63821217600', zone: 0},
  {text: '24', datatype: 'http://www.w3.org/2001/XMLSchema#integer', term: '"24"^^http://www.w3.org/2001/XMLSchema#integer', kind: 'integer', rank: 'p12:24'},
  {text: '4', datatype: 'http://www.w3.org/2001/XMLSchema#integer', term: '"4"^^http://www.w3.org/2001/XMLSchema#integer', kind: 'integer', rank: 'p11:4'},
  {text: 'Ann\'s', datatype: 'http://www.w3.org/2001/XMLSchema#string', term: '"Ann%27s"', kind: 'string', length: 5},
  {text: 'spare', datatype: 'http://www.w3.org/2001/XMLSchema#string', term: '"spare"', kind: 'string', length: 5}
] AS row CREATE (n:Literal) SET n = row;
UNWIND [
  ['http://example.org/net#c1', 'http://example.org/net#alice'],
  ['http://example.org/net#c5', 'http://example.org/net#bob']
] AS row MATCH (s:Individual {iri: row[0]}) MATCH (o:Individual {iri: row[1]}) CREATE (s)-[:Acc]->(o);
UNWIND [
  ['http://example.org/net#c8', 'http://example.org/net#c3']
] AS row MATCH (s:Individual {iri: row[0]}) MATCH (o:Individual {iri: row[1]}) CREATE (s)-[:Backs]->(o);
UNWIND [
  ['http://example.org/net#c1', 'http://example.org/net#c2'],
  ['http://example.org/net#c1', 'http://example.org/net#c4'],
  ['http://example.org/net#c2', 'http://example.org/net#c3'],
  ['http://example.org/net#c5', 'http://example.org/net#c4'],
  ['http://example.org/net#c5', 'http://example.org/net#c6'],
  ['http://example.org/net#c6', 'http://example.org/net#c7']
] AS row MATCH (s:Individual {iri: row[0]}) MATCH (o:Individual {iri: row[1]}) CREATE (s)-[:Link]->(o);
UNWIND [
  ['http://example.org/net#c1', '"24"^^http://www.w3.org/2001/XMLSchema#integer'],
  ['http://example.org/net#c2', '"4"^^http://www.w3.org/2001/XMLSchema#integer']
] AS row MATCH (s:Individual {iri: row[0]}) MATCH (o:Literal {term: row[1]}) CREATE (s)-[:ports]->(o);
UNWIND [
  ['http://example.org/net#c1', '"2019-06-01T12:00:00+02:00"^^http://www.w3.org/2001/XMLSchema#dateTime'],
  ['http://example.org/net#c2', '"2023-06-01T12:00:00Z"^^http://www.w3.org/2001/XMLSchema#dateTime']
] AS row MATCH (s:Individual {iri: row[0]}) MATCH (o:Literal {term: row[1]}) CREATE (s)-[:since]->(o);
UNWIND [
  ['http://example.org/net#c1', '"Ann%27s"'],
  ['http://example.org/net#c1', '"spare"'],
  ['http://example.org/net#c2', '"spare"']
] AS row MATCH (s:Individual {iri: row[0]}) MATCH (o:Literal {term: row[1]}) CREATE (s)-[:tag]->(o);
