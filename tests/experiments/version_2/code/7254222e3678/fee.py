import lab


class Fee(lab.SVCG):
    def day_ahead(self, winner):
        return super().day_ahead(winner) + 1
