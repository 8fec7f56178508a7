using CD8Cluster.Models;

namespace CD8Cluster.Simulation.LeadIns;

/// <summary>Solves a model's <see cref="LeadIn"/>, and hands its outputs to the model as more parameters.</summary>
internal sealed class LeadInSimulator(ISimulator leadIn, double duration, ISimulator main) : ISimulator
{
    public int ParameterCount => leadIn.ParameterCount;

    public int StateCount => main.StateCount;

    public int OutputCount => main.OutputCount;

    /// <summary>A model with no lead-in is compiled as it is.</summary>
    public static ISimulator Around(
        OdeModel model,
        IReadOnlyList<string> parameters,
        Func<OdeModel, IReadOnlyList<string>, ISimulator> compile
    ) =>
        model.LeadIn is (var before, var duration)
            ? new LeadInSimulator(
                Around(before, parameters, compile),
                duration,
                compile(model with { LeadIn = null }, [.. parameters, .. before.Outputs.Select(output => output.Name)])
            )
            : compile(model, parameters);

    public ISimulator At(Accuracy accuracy) => new LeadInSimulator(leadIn.At(accuracy), duration, main.At(accuracy));

    public IBatchSolver CreateSolver(IReadOnlyList<double> times) =>
        new LeadInSolver(leadIn, duration, main.CreateSolver(times));
}
