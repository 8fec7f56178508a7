using CD8Cluster.Actors.Events;

namespace CD8Cluster.Runs.Events;

/// <summary>A line that a command has for its user.</summary>
internal sealed record Remark(string Words, EventLevel Level) : RunEvent(Level)
{
    public override string Text => Words;
}

/// <summary>
/// <paramref name="StoppedBy"/> is "signal" or "budget" for work that can be resumed, and otherwise null.
/// </summary>
internal sealed record CommandEnded(int Code, string? StoppedBy) : RunEvent(EventLevel.Detail)
{
    public override string Text => $"The exit code is {Code}.";
}
