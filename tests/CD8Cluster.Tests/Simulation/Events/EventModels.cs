using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Ode;

namespace CD8Cluster.Tests.Simulation.Events;

/// <summary>Short ways to write and solve models with events. The outputs are the states, in order.</summary>
internal static class EventModels
{
    public static readonly Expr T = Expr.Time;
    public static readonly Expr X = Expr.State("x");
    public static readonly Expr Y = Expr.State("y");
    public static readonly Expr N = Expr.State("n");
    public static readonly Expr A = Expr.Parameter("a");
    public static readonly Expr B = Expr.Parameter("b");
    public static readonly SolverOptions Tight = new() { RelativeTolerance = 1e-9 };

    public static OdeModel Model((Expr State, Expr Initial, Expr Rate)[] states, params ModelEvent[] events) =>
        new(
            [.. states.Select(each => new StateVariable(each.State.Name, each.Initial, each.Rate))],
            [.. states.Select(each => new ModelOutput(each.State.Name, each.State))]
        )
        {
            Events = events,
        };

    public static ModelEvent When(Expr trigger, params (Expr State, Expr Value)[] assignments) =>
        new(trigger, [.. assignments.Select(each => new EventAssignment(each.State.Name, each.Value))]);

    public static ModelEvent At(Expr time, params (Expr State, Expr Value)[] assignments) =>
        When(Expr.LessOrEqual(time, T), assignments);

    /// <summary>From time 0 on, counted by n.</summary>
    public static ModelEvent Every(Expr period, params (Expr State, Expr Value)[] assignments) =>
        At(N * period, [.. assignments, (N, N + 1)]);

    /// <summary>Each draw gives a and b. With none, there is a single draw.</summary>
    public static TrajectorySolver Solve(
        OdeModel model,
        double[] times,
        SolverOptions? options = null,
        params double[][] draws
    )
    {
        string[] parameters = draws.Length == 0 ? [] : [A.Name, B.Name];
        var solver = new TrajectorySolver(new CompiledModel(model, parameters, options ?? Tight), times);
        solver.Solve([.. draws.SelectMany(draw => draw)], Math.Max(1, draws.Length));
        return solver;
    }

    /// <summary>The states of a model with no parameters, which must be solved.</summary>
    public static double[] StatesAt(double time, OdeModel model, SolverOptions? options = null)
    {
        TrajectorySolver solver = Solve(model, [time], options);
        Assert.Equal(SolveStatus.Solved, solver.Status(0));
        return solver.Outputs(0, 0).ToArray();
    }

    public static double[] Course(this TrajectorySolver solver, int state, int times, int draw = 0) =>
        [.. Enumerable.Range(0, times).Select(time => solver.Outputs(draw, time)[state])];
}
