using CD8Cluster.Models.Language.Events;

namespace CD8Cluster.Models.Language;

/// <summary>The names that rates, starting values, events and outputs rest on, whatever the switches.</summary>
internal static class UsedNames
{
    public static HashSet<string> Of(
        IReadOnlyDictionary<string, Declaration> declarations,
        IReadOnlyList<Statement> statements,
        IEnumerable<string> usedElsewhere
    )
    {
        // A file with no outputs may be there to be included, and its processes to be called from elsewhere.
        bool mayBeShared = !statements.OfType<OutputStatement>().Any();
        var used = new HashSet<string>();
        var pending = new Stack<object>([
            .. statements.Where(statement => statement is not Declaration or SpeciesDeclaration or LineageDeclaration),
            .. statements.OfType<ProcessDeclaration>().Where(_ => mayBeShared),
            .. usedElsewhere,
        ]);
        while (pending.TryPop(out object? item))
        {
            if (item is string name && used.Add(name) && declarations.TryGetValue(name, out Declaration? declared))
            {
                pending.Push(declared);
            }

            foreach (object part in Parts(item).OfType<object>())
            {
                pending.Push(part);
            }
        }

        return used;
    }

    // A name, or any piece of syntax.
    private static object?[] Parts(object item) =>
        item switch
        {
            NameSyntax name => [name.Name, name.Index],
            CallSyntax call => [call.Name, .. call.Args],
            SumOverSyntax sum => [sum.Term, sum.Range],
            RangeSyntax range => [range.First, range.Last],
            ValueDeclaration definition => [definition.Value],
            SpeciesDeclaration species => [species.Range],
            LineageDeclaration lineage => [.. lineage.Parts.SelectMany(part => (object?[])[part.Species, part.Range])],
            FunctionDeclaration function => [function.Body],
            ProcessDeclaration process => [.. process.Body],
            OutputStatement output => [output.Name],
            ResolutionStatement resolution => [resolution.Amount],
            SteadyStartStatement steady => [.. steady.Resting],
            StartValueStatement start => [start.Species, start.Value],
            DerivativeStatement derivative => [derivative.Species, derivative.Rate],
            ReactionStatement reaction => [reaction.Rate, .. reaction.Terms.Select(term => term.Species)],
            ForStatement loop => [loop.Range, .. loop.Body],
            EventStatement happening => [happening.Timing, .. happening.Body],
            ListedTiming listed => [.. listed.Times],
            PeriodicTiming periodic => [periodic.Period, periodic.First, periodic.Last],
            TestedTiming tested => [tested.Test],
            AssignmentStatement assignment => [assignment.Target.Index, assignment.Value],
            ProcessCallStatement call => [call.Call],
            _ => [],
        };
}
