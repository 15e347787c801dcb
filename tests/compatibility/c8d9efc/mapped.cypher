CREATE
  (c1:Host {name: 'c1', ports: 24, tags: ["Ann's", 'spare'], since: datetime('2019-06-01T12:00:00+02:00')}),
  (c2:Host {name: 'c2', ports: 4, tags: ['spare'], since: datetime('2023-06-01T12:00:00Z')}),
  (c3:Secret {name: 'c3'}), (c4:Gateway {name: 'c4'}), (c5:Host {name: 'c5'}),
  (c6:Host {name: 'c6'}), (c7:Online {name: 'c7'}), (c8:Host {name: 'c8'}),
  (:User {name: 'alice'})-[:USES]->(c1), (:User {name: 'bob'})-[:USES]->(c5),
  (c1)-[:LINKS]->(c2), (c1)-[:LINKS]->(c4), (c2)-[:LINKS]->(c3), (c5)-[:LINKS]->(c4),
  (c5)-[:LINKS]->(c6), (c6)-[:LINKS]->(c7), (c8)-[:BACKS]->(c3);
