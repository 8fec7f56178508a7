namespace CD8Cluster.Simulation.Ode.Rough;

/// <summary>A model's stand-in in single precision. See <see cref="ISimulator.Rough"/>.</summary>
internal sealed class RoughModel(CompiledModel model, Lazy<RoughProgram> program) : ISimulator
{
    public int ParameterCount => model.ParameterCount;

    public int StateCount => model.StateCount;

    public int OutputCount => model.OutputCount;

    public ISimulator At(Accuracy accuracy) => new RoughModel((CompiledModel)model.At(accuracy), program);

    public IBatchSolver CreateSolver(IReadOnlyList<double> times) => new RoughSolver(model, program.Value, times);
}
