using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Ode;

/// <summary>
/// Solves a tiny model, so that the runtime compiles the solver's own code on an idle core while a study is read.
/// </summary>
internal static class SolverWarmUp
{
    public static void Run()
    {
        var amount = Expr.State("amount");
        var rate = Expr.Parameter("rate");
        Expr change = (rate * amount) - (amount * amount);
        var model = new OdeModel([new(amount.Name, Expr.One, change)], [new(amount.Name, amount)])
        {
            Rests = [new([change], [amount])],
        };
        new TrajectorySolver(new CompiledModel(model, [rate.Name], new()), [1]).Solve([2], 1);
    }
}
