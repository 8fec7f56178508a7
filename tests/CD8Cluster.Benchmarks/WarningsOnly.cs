using CD8Cluster.Actors.Events;

namespace CD8Cluster.Benchmarks;

internal sealed class WarningsOnly : IEventSink
{
    public void Emit(RunEvent happened)
    {
        if (happened.Level >= EventLevel.Warning)
        {
            Console.Error.WriteLine(happened.Line);
        }
    }
}
