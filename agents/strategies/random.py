from agents.menu import MenuStrategy


class Random(MenuStrategy):
    """Plays any option of the menu, with equal chances: what a learner has to beat."""

    name = "random"
