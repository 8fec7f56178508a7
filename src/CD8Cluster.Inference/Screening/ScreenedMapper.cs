using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Screening;

/// <summary>
/// Rejection behind a <see cref="Screen"/>. A draw that the rough solve does not rule out is solved as it would have
/// been without it, with the same noise, so its row is the same.
/// </summary>
internal sealed class ScreenedMapper(CompiledProblem problem, DistanceRule rule, Screen screen, StreamKey key)
    : BatchMapper
{
    // Few draws pass, so those of several batches are solved together, to fill the lanes.
    private const int RoughBatches = 8;

    // A whole exact solve costs as much as a dozen rough ones.
    private const int MeasuredEvery = 2048;

    private readonly JointPrior prior = problem.Prior;
    private readonly DistanceEvaluator exact = new(problem, rule with { MeasuredEvery = MeasuredEvery }, key);
    private readonly DistanceEvaluator rough = new(
        Screen.Roughen(problem, screen.RelativeTolerance),
        rule with
        {
            Tolerance = rule.Tolerance + screen.Margin,
            MeasuredEvery = MeasuredEvery,
        },
        key
    );

    private readonly List<long> passed = [];

    protected override int Capacity => RoughBatches * rough.Capacity;

    protected override void RunBatch(long start, int count)
    {
        foreach ((int offset, int size) in new EvenBatches(count, rough.Capacity))
        {
            if (passed.Count + size > 2 * exact.Capacity)
            {
                SolvePassed();
            }

            Sift(start + offset, size);
        }

        SolvePassed();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sift(long start, int count)
    {
        rough.Reserve(count);
        for (int draw = 0; draw < count; draw++)
        {
            prior.Sample(key.Stream(start + draw), rough.Parameters(draw));
        }

        rough.Evaluate(start, count);
        for (int draw = 0; draw < count; draw++)
        {
            if (rough.Status(draw) != SolveStatus.Dropped)
            {
                passed.Add(start + draw);
            }
        }
    }

    private void SolvePassed()
    {
        exact.Reserve(passed.Count);
        for (int draw = 0; draw < passed.Count; draw++)
        {
            prior.Sample(key.Stream(passed[draw]), exact.Parameters(draw));
        }

        exact.Evaluate(CollectionsMarshal.AsSpan(passed));
        for (int draw = 0; draw < passed.Count; draw++)
        {
            double distance = exact.Distance(draw);
            Closest = Math.Min(Closest, distance);
            CountFailure(passed[draw], exact.Status(draw));
            if (rule.Accepts(distance))
            {
                Rows.AddRange(passed[draw], distance);
                Rows.AddRange(exact.Parameters(draw));
            }
        }

        passed.Clear();
    }
}
