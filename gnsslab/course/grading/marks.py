"""What grading finds out about one student's work on one lab."""

from dataclasses import dataclass, field

from gnsslab.course import syllabus
from gnsslab.course.grading.assignment import Student
from gnsslab.course.grading.runner import Outcome
from gnsslab.course.grading.submission import Submission


@dataclass(frozen=True)
class Question:
    """A written question. `guide` holds the model answer and the marking guide."""

    text: str
    guide: str
    points: int


@dataclass
class Written:
    """A written answer, with the instructor's mark and comment once there are any."""

    question: Question
    answer: str
    mark: float | None = None
    comment: str = ""


@dataclass
class Grade:
    """`notes` are for the student too; `flags` ask for the instructor's attention."""

    student: Student
    lab: int
    submission: Submission | None = None
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    code: dict[str, str] = field(default_factory=dict)
    written: dict[str, Written] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)

    def worth(self, key: str) -> int:
        """The points that an exercise can earn."""
        return syllabus.plan(self.lab).exercises[key].points

    def earned(self, key: str) -> int:
        """The points that an exercise has earned."""
        return self.worth(key) if self.outcomes[key].status == "correct" else 0

    @property
    def points(self) -> int:
        """The points for all checked exercises."""
        return sum(map(self.earned, self.outcomes))

    @property
    def max_points(self) -> int:
        """The most that the checked exercises can earn."""
        return sum(map(self.worth, self.outcomes))
