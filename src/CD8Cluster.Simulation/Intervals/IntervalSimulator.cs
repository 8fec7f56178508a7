using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Intervals;

/// <summary>Gives any simulator outputs over an interval, by stopping it at the start of each interval too.</summary>
internal sealed class IntervalSimulator(ISimulator parts, IntervalOutputs outputs) : ISimulator
{
    public int ParameterCount => parts.ParameterCount;

    public int StateCount => parts.StateCount;

    public int OutputCount => outputs.Count;

    public ISimulator? Rough => parts.Rough is { } rough ? new IntervalSimulator(rough, outputs) : null;

    /// <summary>A model whose outputs never look back is compiled as it is.</summary>
    public static ISimulator Around(OdeModel model, Func<OdeModel, ISimulator> compile)
    {
        if (!model.Outputs.Any(output => output.Value.DependsOn(Dependence.Past)))
        {
            return compile(model);
        }

        var outputs = new IntervalOutputs([.. model.Outputs.Select(output => output.Value)]);
        ModelOutput[] parts = [.. outputs.Parts.Select(part => new ModelOutput("", part))];
        return new IntervalSimulator(compile(model with { Outputs = parts }), outputs);
    }

    public ISimulator At(Accuracy accuracy) => new IntervalSimulator(parts.At(accuracy), outputs);

    public IBatchSolver CreateSolver(IReadOnlyList<double> times) => new IntervalSolver(parts, outputs, times);
}
