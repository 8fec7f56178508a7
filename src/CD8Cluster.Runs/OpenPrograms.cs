using CD8Cluster.Actors.Events;
using CD8Cluster.Runs.Events;
using CD8Cluster.Simulation.External;
using CD8Cluster.Studies.Programs;

namespace CD8Cluster.Runs;

/// <summary>
/// Lets programs run until it is disposed, which ends them. It first says what they are, and passes on what they print.
/// </summary>
internal sealed class OpenPrograms : IDisposable
{
    private readonly Lock gate = new();
    private readonly IDisposable[] openings;
    private IEventSink events;

    // What a log that is not open yet has missed.
    private List<RunEvent>? backlog;

    /// <summary>With <paramref name="awaitsLog"/>, events are also kept for <see cref="LogTo"/>.</summary>
    public OpenPrograms(AllowedPrograms programs, IEventSink events, bool awaitsLog = false)
    {
        this.events = events;
        backlog = awaitsLog ? [] : null;
        foreach (ProgramHost host in programs.Hosts)
        {
            Emit(new ProgramNamed(host.Command, host.Folder));
        }

        openings = [.. programs.Hosts.Select(host => host.Open(line => Emit(new ProgramSpoke(line))))];
    }

    /// <summary>Gives a log what it has missed, and sends all that follows to <paramref name="everyone"/>.</summary>
    public void LogTo(IEventSink log, IEventSink everyone)
    {
        lock (gate)
        {
            backlog?.ForEach(log.Emit);
            backlog = null;
            events = everyone;
        }
    }

    public void Dispose() => Array.ForEach(openings, opening => opening.Dispose());

    private void Emit(RunEvent happened)
    {
        lock (gate)
        {
            backlog?.Add(happened);
            events.Emit(happened);
        }
    }
}
