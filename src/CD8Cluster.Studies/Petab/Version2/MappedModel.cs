using CD8Cluster.Models;
using CD8Cluster.Models.Sbml;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Studies.Petab.Version2;

/// <summary>An SBML model, with the other names that the mapping table gives to its parts.</summary>
internal sealed class MappedModel
{
    public const string Alias = "petabEntityId";
    public const string Entity = "modelEntityId";

    private readonly Dictionary<string, string> entities = [];

    /// <summary>Rows about what this model lacks are passed over, since they may be another model's.</summary>
    public MappedModel(InputFile file, IEnumerable<PetabRow> mapping)
    {
        Sbml = new(file.Name, file.ReadText());
        foreach (PetabRow row in mapping)
        {
            string alias = row[Alias].Text;
            if (Locate(row[Entity]) is not { } symbol)
            {
                continue;
            }

            if (Sbml.Find(alias) is { } other && other != symbol)
            {
                throw row[Alias].At.Error($"'{alias}' already names something else in the model. Choose another id.");
            }

            if (entities.ContainsValue(symbol.Id))
            {
                throw row[Entity].At.Error($"'{row[Entity].Text}' is mapped twice. Remove one of the rows.");
            }

            entities[alias] = symbol.Id;
        }
    }

    public SbmlModel Sbml { get; }

    public IEnumerable<string> Aliases => entities.Keys;

    /// <summary>Under the ids that the tables use.</summary>
    public IEnumerable<string> SettableNames =>
        Sbml
            .SettableNames.Except(entities.Values)
            .Concat(Aliases.Where(alias => Sbml.SettableNames.Contains(Own(alias))));

    /// <summary>The model's name for what the tables call this.</summary>
    public string Own(string id) => entities.GetValueOrDefault(id, id);

    public Symbol? Find(string id) => Sbml.Find(Own(id));

    public Bindings Own(Bindings bindings) =>
        bindings.With(
            from entry in bindings.Values
            where entities.ContainsKey(entry.Key)
            select KeyValuePair.Create(entities[entry.Key], entry.Value)
        );

    // A local parameter is written reaction.parameter.
    private Symbol? Locate(Field entity)
    {
        if (entity.Text.Split('.') is not [var reaction, var name])
        {
            return Sbml.Global(entity.Text);
        }

        Symbol? local = Sbml.Global(reaction)?.Locals.GetValueOrDefault(name);
        return local is null || Sbml.Find(local.Id) == local
            ? local
            : throw entity.At.Error(
                $"'{entity.Text}' is known here as '{local.Id}', which the model also uses for something else. "
                    + "Rename one of them."
            );
    }
}
