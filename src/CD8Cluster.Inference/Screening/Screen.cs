using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Screening;

/// <summary>A rough solve that rules out the draws which miss the tolerance by more than a margin.</summary>
/// <param name="RelativeTolerance">That of the rough solver.</param>
/// <param name="Margin">In the units of the distance.</param>
internal sealed record Screen(double RelativeTolerance, double Margin)
{
    /// <summary>
    /// The distance must move no more than the model's values do. Counts do not: the least change in their mean can
    /// draw quite another one.
    /// </summary>
    public static bool Suits(ModelWork work, SamplerSettings sampler) =>
        sampler.DropEarly
        && work.Model.Summaries is null
        && work.Problem.At(work.Accuracy).Simulators.All(shared => shared.Simulator.Rough is not null)
        && !work.Problem.Groups.Any(group => group.Noise.IsCount);

    public static CompiledProblem Roughen(CompiledProblem exact, double relativeTolerance)
    {
        CompiledProblem rough = exact with
        {
            Simulators = [.. exact.Simulators.Select(shared => shared with { Simulator = shared.Simulator.Rough! })],
        };
        return rough.At(new(relativeTolerance, IsQuick: true));
    }
}
