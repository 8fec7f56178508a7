using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models;

/// <summary>
/// An instant change of some states, when a test turns from false to true. It follows SBML Level 3, section 4.12.
/// Outputs at the instant of an event see the states after it.
/// </summary>
internal sealed record ModelEvent(Expr Trigger, IReadOnlyList<EventAssignment> Assignments)
{
    /// <summary>The time from the trigger to the change, worked out at the trigger.</summary>
    public Expr Delay { get; init; } = Expr.Zero;

    /// <summary>
    /// Of the events that are due at one instant, the highest goes first, and equals go in random order. Those with
    /// none go last, in the order of the model.
    /// </summary>
    public Expr? Priority { get; init; }

    /// <summary>Whether a trigger that holds at time 0 counts as turning true then.</summary>
    public bool FiresAtStart { get; init; } = true;

    /// <summary>If not, the event is called off when its trigger turns false before the change.</summary>
    public bool IsPersistent { get; init; } = true;

    /// <summary>Whether the new values are worked out at the trigger, and not just before the change.</summary>
    public bool UsesValuesFromTrigger { get; init; }

    /// <summary>Changes of unit that follow the assignments, as between an amount and a concentration.</summary>
    public IReadOnlyList<Rescaling> Rescalings { get; init; } = [];

    /// <summary>All that the event reads.</summary>
    public IEnumerable<Expr> Expressions =>
        [
            Trigger,
            Delay,
            Priority ?? Expr.Zero,
            .. Assignments.Select(assignment => assignment.Value),
            .. Rescalings.SelectMany(rescaling => (Expr[])[rescaling.Before, rescaling.After]),
        ];

    /// <summary>The same event with each of its <see cref="Expressions"/> changed.</summary>
    public ModelEvent Rewrite(Func<Expr, Expr> change) =>
        this with
        {
            Trigger = change(Trigger),
            Delay = change(Delay),
            Priority = Priority is null ? null : change(Priority),
            Assignments = [.. Assignments.Select(each => each with { Value = change(each.Value) })],
            Rescalings =
            [
                .. Rescalings.Select(each => new Rescaling(each.State, change(each.Before), change(each.After))),
            ],
        };
}

/// <summary>
/// Multiplies a state by <paramref name="Before"/>, as it was just before the assignments were made, and divides it by
/// <paramref name="After"/>, as it is just after them.
/// </summary>
internal sealed record Rescaling(string State, Expr Before, Expr After);

/// <summary>All of an event's values are worked out before any state is changed.</summary>
internal sealed record EventAssignment(string State, Expr Value);
