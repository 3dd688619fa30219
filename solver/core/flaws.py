"""Why the core turns a certificate down."""

from enum import StrEnum


class Flaw(StrEnum):
    # Proofs
    ILL_FORMED = "a term has the wrong type or a variable that is not its definition's, or a name is unknown"
    FORBIDDEN_STEP = "the contracts do not rule out a forbidden step, or do not imply the claim"
    BROKEN_CONTRACT = "a contract does not hold on entry, at a call or at a return"
    NO_RANKING = "a recursive group has no ranking with one integer measure of one length for each member"
    DOES_NOT_FALL = "a measure does not fall at some recursive call"

    # Witnesses
    BAD_ARGUMENTS = "the arguments are not values of the parameters' types"
    NOT_ADMITTED = "the arguments do not satisfy the goal's condition"
    HARMLESS = "the run does nothing that the goal forbids"
    ELSEWHERE = "the failure is not during a call of the goal's subject"
    STUCK = "the run depends on something that is not modelled"
    RESCUED = "a default takes the place of the endless call"
    OUTSIDE_THE_SET = "the run was cut short, and has not entered a recurrent set"
    NOT_RECURRENT = "the calls in the set are not proved never to end"

    # Depth
    HIDDEN_FRAMES = "a step can run code of the project that is not followed"
    TOO_LOW = "a height is less than its definition's own frame, or than a call needs"
    TOO_DEEP = "a bound can pass the number that is claimed"

    # Verdicts that are handed back
    FOREIGN = "a premise is not the core's own verdict on this program"
    NOT_COVERED = "the premises leave out some of the calls"
    OTHER_CLAIM = "the claim is not the function's, or the verdict is on another claim"
    CYCLIC = "the project itself makes a cycle along the links that the proof takes as acyclic"
