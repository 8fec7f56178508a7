using CD8Cluster.Simulation;

namespace CD8Cluster.Actors.Events;

internal sealed record Listening(string Address, PoolOptions Options) : RunEvent(EventLevel.Notice)
{
    public override string Text
    {
        get
        {
            string security = Options switch
            {
                { CertsFolder: not null } => " --certs DIR",
                { Insecure: true } => " --insecure",
                _ => "",
            };
            string alone = Options.Threads == 0 ? ", which do all the work" : "";
            return $"Listening on {Address} for workers{alone}. Add one with: cd8 worker --join {Address}{security}";
        }
    }
}

internal sealed record WorkerJoined(string Worker, string Address, int Threads) : RunEvent(EventLevel.Notice)
{
    public override string Text => $"Worker {Worker} joined from {Address} with {Plural(Threads, "thread")}.";
}

internal sealed record WorkerRefused(string Worker, string Address, string Reason) : RunEvent(EventLevel.Warning)
{
    public override string Text => $"Refused worker {Worker} at {Address}: {Reason}.";
}

internal sealed record JoinAbandoned(string Worker, string Address, string Reason) : RunEvent(EventLevel.Detail)
{
    public override string Text => $"Worker {Worker} at {Address} did not join: {Reason}.";
}

internal sealed record WorkerLost(string Worker, string Reason, int WorkersLeft) : RunEvent(EventLevel.Notice)
{
    public override string Text =>
        $"Worker {Worker} is gone: {Reason}. Its work goes out again. Workers left: {WorkersLeft}.";
}

internal sealed record RangeRetried(string Worker, string Job, string Reason) : RunEvent(EventLevel.Warning)
{
    public override string Text => $"Worker {Worker} could not run {Job}, and its range goes out again. {Reason}";
}

internal sealed record JobRefused(string Worker, string Job, string Reason) : RunEvent(EventLevel.Warning)
{
    public override string Text => $"Worker {Worker} does not take {Job}, which waits for one that does. {Reason}";
}

internal sealed record DrawFailed(string Model, string? Worker, Complaint Complaint, bool IsFirst)
    : RunEvent(IsFirst ? EventLevel.Warning : EventLevel.Detail)
{
    public override string Text =>
        $"{Model}: a draw failed with {Complaint.Status.Key()}{(Worker is null ? "" : $" on worker {Worker}")}. "
        + Complaint.Text;
}

internal sealed record ProbeDiffered(string Worker, string Job, ulong WorkerBits, ulong OwnBits)
    : RunEvent(EventLevel.Caveat)
{
    public override string Text =>
        $"Worker {Worker} gave other bits than the coordinator for the probe draws of {Job} ({WorkerBits:x16}, "
        + $"not {OwnBits:x16}), most likely from another maths library. "
        + "Its rows are used, so this run may not repeat bit for bit. "
        + "Run every node on one operating system image to avoid that.";
}

internal sealed record ProbeUnchecked(string Worker, string Reason) : RunEvent(EventLevel.Warning)
{
    public override string Text => $"The probe draws of worker {Worker} could not be checked: {Reason}";
}
