using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>
/// The likelihood of whole draws. Its features are each data group's centre and spread, in the order of
/// <see cref="CompiledProblem.Groups"/>.
/// </summary>
internal sealed class DataSurface(CompiledProblem problem)
    : BatchEvaluator(problem, 2 * problem.Groups.Count()),
        ISurface
{
    // Only models that use no chance have a likelihood, so any streams will do.
    private static readonly StreamKey Key = StreamKey.For(0, "", "optimiser");

    private readonly JointPrior prior = problem.Prior;
    private readonly double offset = problem.Problem.LogLikelihoodOffset;
    private readonly DataGroup[] groups = [.. problem.Groups];
    private readonly Dictionary<DataGroup, int> places = problem
        .Groups.Index()
        .ToDictionary(group => group.Item, group => 2 * group.Index);
    private Probe[] batch = [];

    // Points this close take the same steps through the solver, so its error cancels in their difference.
    public double DifferenceStep => 1e-6;

    public static ModelValue ValueOf(Probe probe, int group) =>
        new(probe.Features[2 * group], probe.Features[(2 * group) + 1]);

    public void Evaluate(IReadOnlyList<Probe> probes)
    {
        foreach (Probe[] some in probes.Chunk(Capacity))
        {
            batch = some;
            Reserve(some.Length);
            for (int draw = 0; draw < some.Length; draw++)
            {
                prior.FromNormal(some[draw].Z, Parameters(draw));
                some[draw].Features = new double[2 * groups.Length];
                some[draw].LogLikelihood = offset;
            }

            SolveAll(some.Length, new(Key, 0));
            for (int draw = 0; draw < some.Length; draw++)
            {
                some[draw].Solves.Add(Status(draw));
                if (Status(draw) != SolveStatus.Solved)
                {
                    some[draw].LogLikelihood = double.NegativeInfinity;
                }
            }
        }
    }

    public void Weigh(Probe at, Span<double> scores, Span<double> information)
    {
        for (int group = 0; group < groups.Length; group++)
        {
            ModelValue value = ValueOf(at, group);
            (scores[2 * group], information[2 * group]) = GroupSlopes.OfCentre(groups[group], value);
            (scores[(2 * group) + 1], information[(2 * group) + 1]) = GroupSlopes.OfSpread(groups[group], value);
        }
    }

    protected override void Grow(int count) { }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override SolveStatus Observe(int draw, DataGroup group, ModelValue value)
    {
        Probe probe = batch[draw];
        int place = places[group];
        probe.Features[place] = value.Centre;
        probe.Features[place + 1] = value.Spread;
        probe.LogLikelihood += group.LogLikelihood(value);
        return LikelihoodEvaluator.StatusOf(probe.LogLikelihood);
    }
}
