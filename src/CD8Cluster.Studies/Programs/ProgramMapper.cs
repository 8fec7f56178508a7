using System.Diagnostics;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation.External;

namespace CD8Cluster.Studies.Programs;

/// <summary>Runs any mapper of a program's model one draw at a time, so that it can stop between them.</summary>
internal sealed class ProgramMapper(IDrawMapper mapper, ProgramWatch watch) : IDrawMapper
{
    // No draw starts later than this, so that little finished work ever waits on a slow one.
    private static readonly TimeSpan MaxBlockTime = TimeSpan.FromSeconds(1);

    // Cutting a draw short costs a restart of the program, so one that may soon end is left to do so.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    public Block Run(long start, int count) => RunSome(start, count, CancellationToken.None);

    public Block RunSome(long start, int count, CancellationToken unwanted)
    {
        using var stop = new CancellationTokenSource();
        using CancellationTokenRegistration registration = unwanted.Register(() => stop.CancelAfter(Grace));
        using var turn = new ProgramTurn(stop.Token);
        long started = Stopwatch.GetTimestamp();
        List<Block> draws = [];
        do
        {
            unwanted.ThrowIfCancellationRequested();
            int failures = turn.Failures;
            draws.Add(mapper.Run(start + draws.Count, 1));
            watch.Note(hasFailed: turn.Failures > failures || draws[^1].Failures.Length > 0, stop.Token);
        } while (draws.Count < count && Stopwatch.GetElapsedTime(started) < MaxBlockTime);

        return Block.Join(draws) with
        {
            Complaints = turn.Complaints,
        };
    }
}
