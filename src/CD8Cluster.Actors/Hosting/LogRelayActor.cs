using System.Diagnostics;
using Akka.Actor;
using Akka.Event;
using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Remote;
using CD8Cluster.Actors.Wire;

namespace CD8Cluster.Actors.Hosting;

/// <summary>
/// Lets through a bounded number of different lines a minute, so that a peer that keeps failing cannot fill a disk.
/// </summary>
internal sealed class LineLimiter(int linesPerMinute)
{
    private readonly HashSet<string> seen = [];
    private long started = Stopwatch.GetTimestamp();

    public bool Admits(string line)
    {
        lock (seen)
        {
            if (Stopwatch.GetElapsedTime(started).TotalMinutes >= 1)
            {
                seen.Clear();
                started = Stopwatch.GetTimestamp();
            }

            return seen.Count < linesPerMinute && seen.Add(line);
        }
    }
}

/// <summary>Passes Akka's own log on to the run's.</summary>
internal sealed class LogRelayActor(IEventSink events) : UntypedActor
{
    private readonly LineLimiter limiter = new(linesPerMinute: 100);

    protected override void OnReceive(object message)
    {
        // Akka takes the end of every handshake probe for a failure, and tries in vain to dial a worker that has gone.
        if (
            message is LogEvent entry
            && WireText.Clean($"akka: {entry.Message} {entry.Cause?.Message}", 400) is var line
            && !line.Contains(HandshakeProbe.OriginSuffix, StringComparison.Ordinal)
            && !line.Contains(StarTransport.Refusal, StringComparison.Ordinal)
            && limiter.Admits(line)
        )
        {
            events.Emit(new AkkaLogged(line));
        }
    }
}
