CREATE
  (:Bank {name: 'First Bank'})-[:HAS_UNIT]->(:Unit {name: 'Retail'})-[:HAS_UNIT]->(loans:Unit {name: 'Loans'}),
  (:User {name: 'Ann', years: 41})-[:WORKS_IN]->(loans),
  (:User {name: 'Bob', years: 17})-[:WORKS_IN]->(loans),
  (:User {name: 'Cy', years: 35})-[:WORKS_IN]->(:Unit {name: 'Bakery'});
