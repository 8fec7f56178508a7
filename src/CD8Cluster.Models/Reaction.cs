using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models;

/// <summary>
/// One reaction. It adds <paramref name="Rate"/> times each term's count to the rate of that term's state.
/// </summary>
internal sealed record Reaction(Expr Rate, IReadOnlyList<Stoichiometry> Terms, SourceLocation At);

/// <summary>
/// A reactant has a negative count. A state on both sides of a reaction has two terms, and a count is zero in a
/// draw whose families make the reaction name another member.
/// </summary>
internal readonly record struct Stoichiometry(string State, Expr Count);
