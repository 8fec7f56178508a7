using Akka.Event;

namespace CD8Cluster.Actors.Hosting;

/// <summary>Takes the place of Akka's console logger, because standard output is for results.</summary>
internal sealed class SilentLogger : MinimalLogger
{
    protected override void Log(object message) { }
}
