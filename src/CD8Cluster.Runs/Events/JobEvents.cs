using CD8Cluster.Actors;
using CD8Cluster.Actors.Events;
using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Runs.Events;

/// <summary>The pool at one moment. It comes several times a second, and reaches the log once a minute.</summary>
internal sealed record Progressed(PoolStatus Status, EventLevel Level) : RunEvent(Level)
{
    public override string Text => ProgressText.Line(Status);
}

internal sealed record JobStarted(string Job, long DrawsDone) : RunEvent(EventLevel.Detail)
{
    public override string Text => DrawsDone == 0 ? $"{Job}: started." : $"{Job}: resumed after {DrawsDone} draws.";
}

internal sealed record JobFinished(string Job, JobProgress Progress) : RunEvent(EventLevel.Detail)
{
    public override string Text => $"{Job}: done, with {Progress.Rows} rows from {Progress.Draws} draws.";
}

internal sealed record JobStopped(string Job, long DrawsDone) : RunEvent(EventLevel.Detail)
{
    public override string Text => $"{Job}: stopped after {DrawsDone} draws.";
}

internal sealed record JobFaulted(string Job, string Reason) : RunEvent(EventLevel.Detail)
{
    public override string Text => $"{Job}: failed: {Reason}";
}

internal sealed record NothingAccepted(string Model, JobProgress Progress, double Tolerance)
    : RunEvent(EventLevel.Warning)
{
    public override string Text =>
        $"{Model}: nothing accepted in {Progress.Draws:N0} draws. "
        + $"The smallest distance seen is {Progress.Closest:G4}, against a tolerance of {Tolerance:G4}. "
        + "The tolerance may be out of reach: raise it, use method = \"smc\", or set sampler.max_time.";
}
