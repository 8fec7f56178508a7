using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.External;

/// <summary>A program's model, ready to ask. Threads share it.</summary>
internal sealed class ProgramSimulator : ISimulator
{
    private static readonly SubjectLabel Nobody = new("", "");

    private readonly int subjectPlace;

    public ProgramSimulator(ProgramDynamics program, OdeModel model, IReadOnlyList<string> parameters)
    {
        Expr[] inputs = [.. parameters.Select(Expr.Parameter)];
        Expr[] answered = [Expr.Time, .. model.States.Select(state => Expr.State(state.Name))];
        Program = program;
        Model = model;
        ParameterCount = inputs.Length;
        Arguments = new(model.Arguments.Select(argument => argument.Value), inputs);
        Outputs = new(model.Outputs.Select(output => output.Value), [.. inputs, .. answered]);
        subjectPlace = parameters.ToList().IndexOf(ProgramDynamics.SubjectInput);
    }

    public ProgramDynamics Program { get; }

    public OdeModel Model { get; }

    /// <summary>From the inputs of a solve to what the program is sent.</summary>
    public Interpreter Arguments { get; }

    /// <summary>From the inputs, a time and the program's answer for that time, to what was asked for.</summary>
    public Interpreter Outputs { get; }

    public int ParameterCount { get; }

    public int StateCount => Model.States.Count;

    public int OutputCount => Model.Outputs.Count;

    public SubjectLabel SubjectOf(ReadOnlySpan<double> inputs) =>
        subjectPlace < 0 ? Nobody : Program.Subjects[(int)inputs[subjectPlace]];

    public ISimulator At(Accuracy accuracy) => this;

    public IBatchSolver CreateSolver(IReadOnlyList<double> times) => new ProgramSolver(this, [.. times]);
}
