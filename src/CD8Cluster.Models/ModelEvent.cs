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
}

/// <summary>All of an event's values are worked out before any state is changed.</summary>
internal sealed record EventAssignment(string State, Expr Value);
