using CD8Cluster.Actors.Remote;
using CD8Cluster.Models;

namespace CD8Cluster.Actors.Events;

internal sealed record JoinedCoordinator(string Address, int Threads) : RunEvent(EventLevel.Notice)
{
    public override string Text => $"Joined the coordinator at {Address} with {Plural(Threads, "thread")}.";
}

internal sealed record LeftCoordinator(string Address, long Draws, string Reason) : RunEvent(EventLevel.Notice)
{
    public override string Text =>
        $"Left the coordinator at {Address} after {Draws:N0} draws: {Reason}. Waiting for the next run.";
}

internal sealed record RefusedByCoordinator(string Address, string Reason) : RunEvent(EventLevel.Warning)
{
    public override string Text => $"The coordinator at {Address} refused this worker: {Reason}.";
}

internal sealed record JoinDelayed(string? Problem) : RunEvent(EventLevel.Warning)
{
    public override string Text => $"{Problem} Still trying.";
}

internal sealed record RangeNotRun(string Reason) : RunEvent(EventLevel.Warning)
{
    public override string Text => $"A range could not be run, and the coordinator has been told: {Reason}";
}

internal sealed record WorkerEnded(string Worker, long Draws, WorkerExit Exit) : RunEvent(EventLevel.Notice)
{
    public override string Text => $"Worker {Worker} (cd8 {Product.Version}) ends after {Draws:N0} draws: {Reason}.";

    private string Reason =>
        Exit switch
        {
            WorkerExit.TimeUp => "its --max-time is up",
            WorkerExit.Idle => "it has had no work for the time given to --idle-exit",
            WorkerExit.Cancelled => "it was told to stop",
            WorkerExit.Refused => "it was refused",
        };
}
