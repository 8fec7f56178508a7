using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language;

/// <summary>One state, and the guard under which it is the one meant.</summary>
internal sealed record Member(string State, Guard When);

/// <summary>A species, a family or a lineage: states with consecutive indices from First to Last.</summary>
internal sealed class SpeciesSet
{
    private readonly IReadOnlyList<SpeciesSet>? parts;

    private SpeciesSet(
        string name,
        bool isIndexed,
        Affine first,
        Affine last,
        IReadOnlyList<Member> members,
        IReadOnlyList<SpeciesSet>? parts = null
    )
    {
        Name = name;
        IsIndexed = isIndexed;
        First = first;
        Last = last;
        Members = members;
        this.parts = parts;
    }

    public string Name { get; }

    public bool IsIndexed { get; }

    public Affine First { get; }

    public Affine Last { get; }

    /// <summary>Every state that can exist, each with the guard under which it does.</summary>
    public IReadOnlyList<Member> Members { get; }

    /// <summary>States that a draw does not have stay at zero, so the total needs no guards.</summary>
    public Expr Total => Expr.Sum(Members.Select(member => Expr.State(member.State)));

    public static SpeciesSet Single(string name, Guard always) => new(name, false, 0, 0, [new(name, always)]);

    public static SpeciesSet Family(string name, Affine first, Affine last, Guard always, SourceLocation at) =>
        always.Least(last - first) >= -1
            ? new(
                name,
                true,
                first,
                last,
                [.. Indices(first, last, always, at).Select(index => new Member($"{name}[{index.Value}]", index.When))]
            )
            : throw at.Error(
                $"the family '{name}' can have a negative length ({always.Least(last - first) + 1}). "
                    + "Raise the lower bound of its length parameter."
            );

    public static SpeciesSet Lineage(string name, IReadOnlyList<SpeciesSet> parts) =>
        new(
            name,
            true,
            0,
            parts.Aggregate((Affine)(-1), (last, part) => last + part.Last - part.First + 1),
            [.. parts.SelectMany(part => part.Members)],
            parts
        );

    /// <summary>Each whole number that can lie in the range, with the guard under which it does.</summary>
    public static IEnumerable<(long Value, Guard When)> Indices(
        Affine first,
        Affine last,
        Guard guard,
        SourceLocation at
    )
    {
        double least = guard.Least(first);
        double greatest = guard.Greatest(last);
        if (!(greatest - least < ModelLimits.FamilyLength) || Math.Abs(least) > 1e15)
        {
            throw at.Error(
                $"this range can run from {least} to {greatest}; the limit is {ModelLimits.FamilyLength} values. "
                    + "Narrow it, or the prior of its length."
            );
        }

        for (long index = (long)least; index <= greatest; index++)
        {
            if (guard.Between(first, index, last) is { } when)
            {
                yield return (index, when);
            }
        }
    }

    /// <summary>The states that an index can mean; their guards exclude one another.</summary>
    public IEnumerable<Member> At(Affine index, Guard guard, SourceLocation at)
    {
        if (guard.Between(First, index, Last) is not { } inside)
        {
            return [];
        }

        if (parts is null)
        {
            return IsIndexed
                ? Indices(index, index, inside, at).Select(found => new Member($"{Name}[{found.Value}]", found.When))
                : [new(Name, inside)];
        }

        var found = new List<Member>();
        foreach (SpeciesSet part in parts)
        {
            found.AddRange(part.At(index + part.First, inside, at));
            index -= part.Last - part.First + 1;
        }

        return found;
    }
}
