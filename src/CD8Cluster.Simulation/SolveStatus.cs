namespace CD8Cluster.Simulation;

/// <summary>How a draw ended. The numbers are stored in run folders.</summary>
internal enum SolveStatus : byte
{
    Solved = 0,

    /// <summary>The observer had seen enough. This is not a failure.</summary>
    Dropped = 1,
    BlowUp = 2,
    NotANumber = 3,
    StepTooSmall = 4,
    StepBudget = 5,
    NoSteadyState = 6,

    /// <summary>The equations were solved, but an output has no value that its use allows.</summary>
    InvalidOutput = 7,

    /// <summary>A species sank below the smallest number, and could have grown back.</summary>
    Underflow = 8,

    /// <summary>
    /// A rate is infinite at time 0 or at a switch, and too much of its effect lies in that first instant.
    /// </summary>
    SingularStart = 9,

    /// <summary>Events set one another off without end, at one instant or at ever shorter intervals.</summary>
    EndlessEvents = 10,

    /// <summary>An event's delay, priority or new amount has no value that its use allows.</summary>
    InvalidEvent = 11,

    /// <summary>A random history took more jumps than are allowed.</summary>
    JumpBudget = 12,

    /// <summary>A species that is counted starts below zero.</summary>
    NegativeCount = 13,

    /// <summary>The user's program ended without answering.</summary>
    ProgramCrashed = 14,
    ProgramTimeout = 15,

    /// <summary>The program itself said that it could not answer.</summary>
    ProgramError = 16,

    /// <summary>Its answer was not JSON, lacked an output, or had the wrong length.</summary>
    BadAnswer = 17,
}

/// <summary>Why one solve failed, in a sentence or two.</summary>
internal sealed record Complaint(SolveStatus Status, string Text);

internal static class SolveStatuses
{
    public static bool IsFailure(this SolveStatus status) => status > SolveStatus.Dropped;

    /// <summary>The name in JSON and in messages.</summary>
    public static string Key(this SolveStatus status) =>
        status switch
        {
            SolveStatus.Solved => "solved",
            SolveStatus.Dropped => "dropped",
            SolveStatus.BlowUp => "blow_up",
            SolveStatus.NotANumber => "not_a_number",
            SolveStatus.StepTooSmall => "step_too_small",
            SolveStatus.StepBudget => "step_budget",
            SolveStatus.NoSteadyState => "no_steady_state",
            SolveStatus.InvalidOutput => "invalid_output",
            SolveStatus.Underflow => "underflow",
            SolveStatus.SingularStart => "singular_start",
            SolveStatus.EndlessEvents => "endless_events",
            SolveStatus.InvalidEvent => "invalid_event",
            SolveStatus.JumpBudget => "jump_budget",
            SolveStatus.NegativeCount => "negative_count",
            SolveStatus.ProgramCrashed => "program_crashed",
            SolveStatus.ProgramTimeout => "program_timeout",
            SolveStatus.ProgramError => "program_error",
            SolveStatus.BadAnswer => "bad_answer",
        };

    public static string Remedy(this SolveStatus status) =>
        status switch
        {
            SolveStatus.BlowUp => "a species grew without bound; narrow the priors if that is not meant",
            SolveStatus.NotANumber =>
                "a rate, a starting value or a program's output had no value, as in 0/0 or the root of a negative; "
                    + "check those expressions",
            SolveStatus.StepTooSmall =>
                "the solver could not pass a singularity; check for a rate that divides by a vanishing species",
            SolveStatus.StepBudget => "the solver ran out of steps; raise solver.max_steps",
            SolveStatus.NoSteadyState => "the resting system did not settle; check that it has a stable steady state",
            SolveStatus.Underflow => "a species sank below 1e-290 and could have grown back; give it a small source, "
                + "or follow its logarithm",
            SolveStatus.SingularStart =>
                "a rate is infinite at time 0 or at a switch, as 1 / t is; add a small number to the time in that rate",
            SolveStatus.EndlessEvents => "events set one another off without end, at one instant or ever faster; "
                + "leave a gap between the level that switches something on and the level that switches it off",
            SolveStatus.InvalidEvent => "an event had a negative delay, a delay or priority that was NaN, "
                + "or a new amount that was NaN or infinite; check the event's expressions",
            SolveStatus.JumpBudget => "a population exploded, or its reactions were too many to follow; "
                + "use \"stochastic\" dynamics in place of \"exact\", narrow the priors, or raise solver.max_jumps",
            SolveStatus.NegativeCount => "a species that is counted started below zero; check its starting value",
            SolveStatus.ProgramCrashed => "the program ended without answering; run.log has its last words",
            SolveStatus.ProgramTimeout => "the program passed its timeout, which counts against slow parameters and "
                + "depends on the machine, so the run may not repeat; raise the timeout",
            SolveStatus.ProgramError => "the program answered with an error; run.log has its reasons",
            SolveStatus.BadAnswer =>
                "the program's answer was not a JSON object with a number for each output and time; run.log shows it",
            SolveStatus.Solved or SolveStatus.Dropped => throw new ArgumentOutOfRangeException(
                nameof(status),
                status,
                "Not a failure."
            ),
            SolveStatus.InvalidOutput =>
                "an observed output or its noise was NaN, infinite or outside what the noise allows; "
                    + "check the output and the noise",
        };
}
