using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Donors;

/// <summary>
/// Works out each donor's log-likelihood for a batch of draws. The donors of all the draws share the lanes, and one
/// that fails does not stop the others.
/// </summary>
internal sealed class DonorLikelihoods : IOutputObserver
{
    private const int MaxSolves = 8192;

    private readonly CompiledProblem problem;
    private readonly IBatchSolver[] solvers;
    private readonly CompiledSubject[][] bySimulator;
    private readonly int donorCount;
    private CompiledSubject[] subjects = [];
    private double[] inputs = [];
    private double[] sums = [];
    private SolveStatus[] statuses = [];

    public DonorLikelihoods(CompiledProblem problem)
    {
        this.problem = problem;
        solvers = problem.CreateSolvers();
        ILookup<int, CompiledSubject> served = problem.Subjects.ToLookup(subject => subject.Simulator);
        bySimulator = [.. solvers.Select((_, simulator) => served[simulator].ToArray())];
        donorCount = problem.Prior.Donors.DonorCount;
        Capacity = Math.Max(1, MaxSolves / problem.Subjects.Count);
    }

    /// <summary>The most draws that a batch should hold.</summary>
    public int Capacity { get; }

    /// <param name="draws">One after another.</param>
    /// <param name="key">With <paramref name="firstDraw"/>, it gives the simulators their streams.</param>
    /// <param name="firstDraw">The index of the first in its job.</param>
    /// <param name="logLikelihoods">Each draw's donors in turn. Minus infinity where a solve failed.</param>
    /// <param name="failures">For each draw, how some donor's solve failed; otherwise Solved.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(
        ReadOnlySpan<double> draws,
        StreamKey key,
        long firstDraw,
        Span<double> logLikelihoods,
        Span<SolveStatus> failures
    )
    {
        logLikelihoods.Clear();
        failures.Clear();
        for (int simulator = 0; simulator < solvers.Length; simulator++)
        {
            subjects = bySimulator[simulator];
            int count = failures.Length * subjects.Length;
            WriteInputs(draws, count, problem.Simulators[simulator].Simulator.ParameterCount);
            DrawStreams streams = new DrawStreams(key, firstDraw * subjects.Length).For(simulator, []);
            solvers[simulator].Solve(inputs, streams, statuses.AsSpan(0, count), this);
            for (int solve = 0; solve < count; solve++)
            {
                (int draw, int subject) = Math.DivRem(solve, subjects.Length);
                double own = statuses[solve] == SolveStatus.Solved ? sums[solve] : double.NegativeInfinity;
                logLikelihoods[(draw * donorCount) + subjects[subject].Subject.Donor!.Value] += own;
                failures[draw] = statuses[solve].IsFailure() ? statuses[solve] : failures[draw];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    SolveStatus IOutputObserver.Observe(int draw, int timeIndex, ReadOnlySpan<double> outputs)
    {
        foreach (DataGroup group in subjects[draw % subjects.Length].GroupsAt(timeIndex))
        {
            sums[draw] += group.TryRead(outputs, out ModelValue value) ? group.LogLikelihood(value) : double.NaN;
        }

        return LikelihoodEvaluator.StatusOf(sums[draw]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    int IOutputObserver.NextTime(int draw, int timeIndex) => subjects[draw % subjects.Length].NextTime(timeIndex);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteInputs(ReadOnlySpan<double> draws, int count, int size)
    {
        inputs = inputs.Length < count * size ? new double[count * size] : inputs;
        sums = sums.Length < count ? new double[count] : sums;
        statuses = statuses.Length < count ? new SolveStatus[count] : statuses;
        sums.AsSpan(0, count).Clear();
        int width = problem.Prior.Count;
        for (int solve = 0; solve < count; solve++)
        {
            (int draw, int subject) = Math.DivRem(solve, subjects.Length);
            subjects[subject]
                .WriteInputs(problem.Prior, draws.Slice(draw * width, width), inputs.AsSpan(solve * size, size));
        }
    }
}
