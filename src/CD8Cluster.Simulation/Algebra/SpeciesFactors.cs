using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>Finds the species without which an expression is zero.</summary>
internal sealed class SpeciesFactors
{
    private static readonly HashSet<string> NoSpecies = [];

    private readonly Dictionary<Expr, IReadOnlySet<string>> known = [];

    public IReadOnlySet<string> Of(Expr node)
    {
        if (!known.TryGetValue(node, out IReadOnlySet<string>? found))
        {
            found = node.Op switch
            {
                Op.State => new HashSet<string> { node.Name },
                Op.Multiply => Of(node.Args[0]).Concat(Of(node.Args[1])).ToHashSet(),
                Op.Divide or Op.Power or Op.Sqrt or Op.Abs => Of(node.Args[0]),
                Op.Sum => Shared(node.Args),
                Op.Select => Shared([.. node.Args.Skip(1).Where(branch => !branch.IsZero)]),
                _ => NoSpecies,
            };
            known[node] = found;
        }

        return found;
    }

    private HashSet<string> Shared(IReadOnlyList<Expr> parts) =>
        [.. Of(parts[0]).Where(name => parts.All(part => Of(part).Contains(name)))];
}
