using CD8Cluster.Actors.Events;
using CD8Cluster.Runs.Events;

namespace CD8Cluster.Cli;

/// <summary>For a process with no run folder, whose standard error is its log.</summary>
internal sealed class TimestampedLog(bool isVerbose) : IEventSink
{
    public void Emit(RunEvent happened)
    {
        if (happened is ProgramSpoke || happened.Level >= (isVerbose ? EventLevel.Detail : EventLevel.Notice))
        {
            Terminal.Instance.Notice($"{DateTime.UtcNow:u} {happened.Line}");
        }
    }
}
