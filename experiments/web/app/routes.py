"""The lab's routes. They serve its own pages, and are not a public interface."""

import base64
import binascii
from functools import cache

from fastapi import FastAPI

import agents
import lab
from experiments.web.app import answers, questions
from experiments.web.app.answers import Answer
from experiments.web.app.questions import lses_text, supply_text
from experiments.web.shared.inputs import Body, named_file
from experiments.web.shared.rules import Rules, warm_up
from experiments.web.shared.server import new_app

MOST_BYTES = 2_000_000


class AboutRule(Body):
    rule: str


def lab_app(rules: Rules) -> FastAPI:
    app = new_app({"/": "app/index.html"}, MOST_BYTES)
    examples = {name: lab.example(name) for name in lab.EXAMPLES}
    texts = {
        name: {"lses": lses_text(m), "supply": supply_text(m.supply)}
        for name, m in examples.items()
    }
    audit_of = cache(lambda name: answers.scorecard(rules[name]))

    @app.get("/api/setup")
    def setup() -> Answer:
        return {
            "examples": texts,
            "rules": rules.summaries(),
            "own": rules.own,
            "strategies": agents.STRATEGIES,
        }

    @app.post("/api/market")
    def market(asked: questions.AboutMarket) -> Answer:
        return answers.auction(asked, rules)

    @app.post("/api/landscape")
    def landscape(asked: questions.AboutLse) -> Answer:
        return answers.landscapes(asked, rules)

    @app.post("/api/luck")
    def luck(asked: questions.AboutLuck) -> Answer:
        return answers.luck(asked, rules)

    @app.post("/api/learn")
    def learn(asked: questions.AboutLearning) -> Answer:
        return answers.learning(asked, rules)

    @app.post("/api/farm")
    def farm(asked: questions.AboutFarm) -> Answer:
        return answers.farm(asked, rules)

    @app.post("/api/audit")
    def audit(asked: AboutRule) -> Answer:
        return audit_of(asked.rule)

    @app.post("/api/upload")
    def upload(file: questions.Upload) -> Answer:
        """A table of any format that the reader knows, as the text that the page shows."""
        try:
            content = base64.b64decode(file.content.encode(errors="replace"))
        except binascii.Error:
            raise lab.InputError("The file did not arrive whole. Upload it again.") from None
        with questions.collected_notices() as notices:
            if file.kind == "lses":
                text = lses_text(questions.read_lses(file.name, content, lab.Supply.certain(1)))
            else:
                text = supply_text(lab.read_supply(named_file(file.name, content)))
        return {"text": text, "notice": " ".join(notices)}

    # Load and compile everything before the first click.
    market(questions.AboutMarket.model_validate(texts["wind"]))
    for name in lab.ALL_RULES:
        warm_up(rules[name])
    landscape(questions.AboutLse.model_validate(texts["wind"] | {"beside": "pay-as-bid"}))
    return app
