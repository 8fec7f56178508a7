using CD8Cluster.Actors.Events;

namespace CD8Cluster.Runs.Events;

internal sealed record SweepStarted(int Cells, string Folder) : RunEvent(EventLevel.Notice)
{
    public override string Text => $"All {Cells} cells are valid. Results go to {Folder}";
}

internal sealed record CellEnded(string Cell, bool IsComplete) : RunEvent(EventLevel.Notice)
{
    public override string Text => $"[{Cell}] {(IsComplete ? "complete" : "unfinished")}";
}

internal sealed record CellFailed(string Cell, string Reason) : RunEvent(EventLevel.Warning)
{
    public override string Text => $"[{Cell}] failed, and the other cells go on: {Reason}";
}
