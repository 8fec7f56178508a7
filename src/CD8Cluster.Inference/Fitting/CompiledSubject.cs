using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Fitting;

/// <summary>A simulator for all the subjects with the same equations. The times are those of any of them.</summary>
internal sealed record SharedSimulator(ISimulator Simulator, double[] Times);

/// <summary>One solve, and the data that it is set against.</summary>
/// <param name="Simulator">Its place among the problem's.</param>
/// <param name="Subject">Whose solve it is.</param>
/// <param name="Stops">The ascending places, among the simulator's times, at which it was measured.</param>
/// <param name="Groups">What was measured at each stop.</param>
internal sealed record CompiledSubject(int Simulator, Subject Subject, int[] Stops, DataGroup[][] Groups)
{
    /// <summary>What was measured at one of the simulator's times, which may be nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public DataGroup[] GroupsAt(int timeIndex) => StopAt(timeIndex) is >= 0 and var stop ? Groups[stop] : [];

    /// <summary>See <see cref="IOutputObserver.NextTime"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NextTime(int timeIndex)
    {
        int found = StopAt(timeIndex + 1);
        int stop = found >= 0 ? found : ~found;
        return stop < Stops.Length ? Stops[stop] : int.MaxValue;
    }

    /// <summary>Takes what this solve is given from a whole draw. See <see cref="Problem.InputNames"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void WriteInputs(JointPrior prior, ReadOnlySpan<double> draw, Span<double> inputs)
    {
        draw[..prior.ParameterCount].CopyTo(inputs);
        draw[prior.PlaceOf(Subject.Donor ?? 0)].CopyTo(inputs[prior.ParameterCount..]);
        Subject.Constants.CopyTo(inputs[(prior.ParameterCount + prior.Donors.Size)..]);
    }

    public CompiledSubject With(double[] data) =>
        this with
        {
            Groups = [.. Groups.Select(groups => Array.ConvertAll(groups, group => group.With(data)))],
        };

    // Most subjects stop at every time.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int StopAt(int timeIndex) =>
        timeIndex < Stops.Length && Stops[timeIndex] == timeIndex ? timeIndex : Stops.AsSpan().BinarySearch(timeIndex);
}
