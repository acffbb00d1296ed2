BEGIN TRANSACTION;
CREATE TABLE class (code TEXT, teacher_key TEXT, seed TEXT, settings TEXT);
INSERT INTO "class" VALUES('YDHD3Q','example','1','{"rule": "pay-as-bid", "supply": "0.2, 0.3, 0.3, 0.2", "size": 3, "timer": 0, "lesson": "", "step": 2}');
CREATE TABLE markets (
    round INTEGER, market INTEGER, welfare REAL, expected_welfare REAL, optimal_welfare REAL,
    revenue REAL, expected_revenue REAL
);
INSERT INTO "markets" VALUES(1,1,-62.0,72.6,77.1,-49.0,78.6);
CREATE TABLE results (
    student INTEGER, round INTEGER, market INTEGER, v REAL, c REAL, bid_v REAL, bid_c REAL,
    missing INTEGER, rank INTEGER, served REAL, day_ahead REAL, real_time REAL, payoff REAL,
    expected_payoff REAL, truthful_realised_payoff REAL, truthful_payoff REAL
);
INSERT INTO "results" VALUES(2,1,1,66.0,40.0,65.0,27.0,0,2,0.0,65.0,92.0,-13.0,-6.0,0.0,0.0);
INSERT INTO "results" VALUES(1,1,1,55.0,20.0,NULL,NULL,1,NULL,0.0,0.0,0.0,0.0,0.0,0.0,0.0);
INSERT INTO "results" VALUES(NULL,1,1,80.0,22.0,80.0,22.0,0,1,0.0,80.0,102.0,0.0,-3.55271367880050092935e-15,0.0,-3.55271367880050092935e-15);
CREATE TABLE rounds (
    round INTEGER PRIMARY KEY, rule TEXT, supply TEXT, size INTEGER, timer INTEGER, w INTEGER
);
INSERT INTO "rounds" VALUES(1,'pay-as-bid','0.2, 0.3, 0.3, 0.2',3,0,0);
INSERT INTO "rounds" VALUES(2,'pay-as-bid','0.2, 0.3, 0.3, 0.2',3,0,NULL);
CREATE TABLE seats (
    student INTEGER, round INTEGER, v REAL, c REAL, bid_v REAL, bid_c REAL,
    PRIMARY KEY (student, round)
);
INSERT INTO "seats" VALUES(1,1,55.0,20.0,NULL,NULL);
INSERT INTO "seats" VALUES(2,1,66.0,40.0,65.0,27.0);
INSERT INTO "seats" VALUES(1,2,67.0,46.0,NULL,NULL);
INSERT INTO "seats" VALUES(2,2,66.0,39.0,46.0,50.0);
CREATE TABLE students (
    id INTEGER PRIMARY KEY, name TEXT, token_hash TEXT UNIQUE, bot INTEGER, removed INTEGER
);
INSERT INTO "students" VALUES(1,'Ann','036fcd623a591fd774cd55d4f3a03d78f594eaf85a1c0357193531a4e990e299',0,0);
INSERT INTO "students" VALUES(2,'bot 1','63ea15e5756721feed627f492337429bc9adcadb85394ccc2c5946d4ea4c9ef3',1,0);
CREATE INDEX results_by_student ON results (student, round);
COMMIT;
PRAGMA application_id = 1651074156;
PRAGMA user_version = 1;
