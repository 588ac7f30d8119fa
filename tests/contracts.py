"""Random contracts and tiny timetables, and all their legal duties, found with the checker alone."""

from functools import cache
from itertools import combinations
from random import Random

from alns_crew.engine.config import Config
from alns_crew.files.errors import InputError
from alns_crew.problems.bus_drivers.duties import Duties
from alns_crew.problems.bus_drivers.model import Instance, Leg, driving_order
from alns_crew.rules.contract import Place

STOPS = ("Yard", "Cross", "Mill", "Quay")


def timetable(seed, tours=3, legs=3):
    """Gaps lie on and beside the limits that contracts draw. Some days run past midnight."""
    random, made = Random(seed), []
    morning = random.choice([5, 300, 300, 600, 1100, 1300, 7500])
    for tour in range(tours):
        now, here = morning + random.choice([0, 0, 30, 60, 150, 240, 300]), random.randrange(4)
        for _ in range(legs):
            end, there = now + random.choice([0, 0, 20, 30, 45, 60, 90, 119]), random.randrange(4)
            made.append(Leg(tour, now, end, here, there))
            now = end + random.choice([0, 0, 5, 9, 10, 14, 15, 20, 29, 30, 45, 60, 120])
            here = there if random.random() < 0.9 else random.randrange(4)
    distances = tuple(
        tuple(random.choice([0, 2] if one == other else [0, 5, 5, 10, 15, 15, 30, 99999]) for other in STOPS)
        for one in STOPS
    )
    return Instance(
        tuple(made[number] for number in driving_order(made)),
        STOPS,
        distances,
        (15, 0, 5, 0),
        (10, 0, 0, 5),
        depots=random.choice([(0,), (0,), (0, 1), (0, 1, 2)]),
        places={3: Place(unattended=5)} if random.random() < 0.3 else {},
    )


class _Draw:
    def __init__(self, random, depots):
        self.random, self.depots = random, depots
        self.kinds, self.gated = [], []
        self.adding, self.minutes = ["spread", "driving", "platform"], ["travel", "attending", "signing"]

    def one(self, *choices):
        return self.random.choice(choices)

    def some(self, choices):
        return self.random.sample(list(choices), self.random.randint(1, min(2, len(choices))))

    def maybe(self, chance, **keys):
        return {key: value for key, value in keys.items() if self.random.random() < chance}

    def window(self):
        return [self.one(0, 360, 420, 720, 1320, 1380), self.one(0, 60, 300, 420, 480, 840, 1440)]

    def gaps(self):
        gaps = {}
        for name in ("breaks", "stands", "meals", "splits")[: self.one(0, 1, 2, 3, 4, 4)]:
            kind = self.maybe(0.75, min=self.one(10, 15, 30, 60)) | self.maybe(
                0.18,
                max=self.one(60, 119),
                at=self.some(STOPS),
                continues=self.one(True, False),
                with_bus=self.one(True, False),
                between=self.window(),
                unless=self.some(self.kinds) if self.kinds else [],
                ends_piece=True,
            )
            if "ends_piece" not in kind and self.random.random() < 0.2:
                low, high = {self.one("min", "above"): self.one(30, 60, 75)}, {self.one("max", "below"): 180}
                kind["begins"] = self.one(low, high, low | high)
            (self.gated if "begins" in kind else self.kinds).append(name)
            gaps[name] = kind
        self.kinds += ["gaps", "changes"]
        return gaps

    def measures(self):
        def kind():
            return self.one(*self.kinds)

        band = self.one({"above": 10}, {"up_to": 20}, {"above": 15, "up_to": 45})
        measures = {
            "work": self.one(f"spread - {kind()}", f"driving + travel + {kind()}", f"spread - 2 * {kind()}"),
            "night": {
                "of": self.one("driving", "spread", "work", "platform", kind()),
                "between": self.window(),
            },
            "waiting": {"of": self.one(kind(), f"{kind()} + {kind()}"), "each": band},
            "unpaid": {
                "of": self.one(*self.kinds, *self.gated, "waiting", "work - driving", "gaps - travel + 70"),
                "at_most": self.one(20, 45),
            },
            "paid": self.one(
                "work", "spread - unpaid", "work - unpaid", "spread - waiting / 2", "platform + unpaid + 10"
            ),
        }
        self.adding += ["work", f"driving + {kind()}", "spread - waiting", "work + night"]
        self.minutes += ["night", "waiting", "unpaid", *self.kinds, *self.gated]
        return measures

    def measure(self):
        """A sum, and a low and a high amount of it."""
        counts = ["pieces", "bus changes", *(f"number of {kind}" for kind in self.kinds + self.gated)]
        return self.one(
            (self.one("paid", *self.adding), self.one(20, 60, 120), self.one(150, 240, 300, 480)),
            (self.one("paid", "spread"), self.one(60, 120), self.one(240, 360, 480)),
            (self.one(*self.minutes), self.one(0, 5, 15), self.one(20, 45, 120)),
            (self.one(*counts), self.one(0, 1, 1), self.one(1, 2, 3)),
            (self.one("start", "end"), self.one(0, 330, 660), self.one(700, 1440, 1600)),
            (self.one("driving - travel", "paid - driving / 3", "0.5 * work + unpaid"), 10, 100.5),
        )

    def when(self, chance):
        of, low, high = self.measure()
        edges = {self.one("min", "above"): low}, {self.one("max", "below"): high}
        return self.maybe(chance, when={of: self.one(*edges, edges[0] | edges[1])})

    def limit(self):
        of, low, high = self.measure()
        ratio = {"of": self.one(*self.minutes), self.one("min", "max"): self.one("driving / 6", "paid / 4")}
        edges = self.one({"max": high}, {"max": high}, {"min": low}, {"min": low, "max": high}, ratio)
        return {"of": of} | edges | self.when(0.3) | self.maybe(0.35, price=self.one(0, 0.5, 2, 30))

    def stretch(self):
        def part():
            return self.one(10, 15, 20, 30, 45, self.one(*self.kinds))

        of = self.one(*self.adding, "number of gaps", "bus changes + attending")
        edges = {"max": self.one(90, 150, 240) if of in self.adding else self.one(1, 20)}
        patterns = [[part() for _ in range(self.one(1, 1, 2, 3))] for _ in range(self.one(1, 2))]
        return {"of": of, "reset": patterns} | edges | self.maybe(0.3, min=edges["max"] // self.one(3, 5))

    def pay(self):
        of, low, high = self.measure()
        shapes = [{}, {"at_least": high}, {"above": low}, {"below": high}, {"up_to": high}]
        shapes += [{"above": low, "up_to": high}, {"at_least": low, "up_to": high}]
        part = (
            {"of": of, "rate": self.one(1, 1, 0.5, 0.1, 15)} | self.one(*shapes) | self.maybe(0.2, amount=7)
        )
        return self.one(part, part, part, {"amount": self.one(25, 100)}) | self.when(0.25)

    def rules(self, prefix):
        counts = (("limits", self.limit, 3), ("stretches", self.stretch, 1), ("pay", self.pay, 2))
        return {
            section: {
                f"{self.one(prefix, prefix, 'common')} {section} {number}": draw()
                for number in range(self.random.randint(0, most))
            }
            for section, draw, most in counts
        }

    def quota(self, types):
        edge = self.one({"min": self.one(1, 2, "30%", "50%")}, {"max": self.one(0, 1, 2, "34%", "60%")})
        return edge | self.when(0.4) | self.maybe(0.5, types=self.some(types), depots=self.some(self.depots))

    def contract(self):
        contract = {"gaps": self.gaps(), "measures": self.measures()} | self.rules("common")
        contract["pay"]["paid time"] = {"of": "paid"} | self.maybe(0.7, at_least=self.one(120, 240, 420))
        contract["limits"] |= self.maybe(
            0.5, pieces={"max": self.one(2, 3)}, spread={"max": self.one(300, 540)}
        )
        types = {name: self.rules(name) for name in ("early", "late", "split")[: self.one(0, 0, 2, 3)]}
        quotas = {f"quota {number}": self.quota(types or ["duty"]) for number in range(self.one(0, 0, 1, 2))}
        places = {
            stop: self.maybe(0.4, relief=False, breaks=False, unattended=self.one(0, 20, None))
            for stop in self.some(STOPS)
        }
        return contract | {
            "types": types,
            "quotas": quotas,
            "places": places,
            "unattended": self.one(None, 10),
        }


def drawn_contract(random, instance):
    """The keys of a contract that uses any feature. It may contradict itself."""
    return _Draw(random, [STOPS[depot] for depot in instance.depots]).contract()


def legal_duties(instance, contract):
    """For each set of legs that is a legal duty, the checker's verdict on each type and depot that fits."""
    duties, legal = Duties(instance, contract), {}
    for legs in subsets(instance):
        if all(instance.legs[one].end <= instance.legs[other].start for one, other in combinations(legs, 2)):
            legal[legs] = [one for one in duties.options(legs) if not one.faults]
    return {legs: options for legs, options in legal.items() if options}


def subsets(instance):
    numbers = range(len(instance.legs))
    return [legs for size in numbers for legs in combinations(numbers, size + 1)]


@cache
def case(seed, tours=3, legs=3):
    """A timetable, a config with a contract, and all legal duties, of which there are some."""
    instance, random = timetable(seed, tours, legs), Random(-seed)
    while True:
        try:
            config = Config.load("bus-drivers", overrides={"contract": drawn_contract(random, instance)})
        except InputError:
            continue
        if legal := legal_duties(instance, config.contract):
            return instance, config, legal
        instance = timetable(random.random(), tours, legs)
