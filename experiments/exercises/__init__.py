"""Checks a student's answers to the course's exercises, by putting them to the lab."""

from typing import Any

from experiments.exercises.catalogue import EXERCISES
from lab.errors import unknown
from lab.rules import ALL_RULES


def check(exercise: str, answer: Any) -> None:
    """Say whether the answer to an exercise of the course is right. `...` is no answer yet."""
    if exercise not in EXERCISES:
        raise unknown("exercise", exercise, EXERCISES)
    is_right, hint = EXERCISES[exercise]
    if answer is ...:
        print("Not answered yet. Put your answer in place of the dots.")
        return
    if isinstance(answer, str) and (name := "-".join(answer.lower().split())) in ALL_RULES:
        answer = name  # as one would write it in a sentence
    try:
        print("Right." if is_right(answer) else f"Not quite. {hint}")
    except (ValueError, TypeError, IndexError) as error:
        print(f"That is not an answer of the kind that was asked for: {error}")
