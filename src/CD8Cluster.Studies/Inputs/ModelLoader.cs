using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Models.Language;
using CD8Cluster.Models.Sbml;

namespace CD8Cluster.Studies.Inputs;

/// <summary>Reads a model file of any supported format.</summary>
internal static class ModelLoader
{
    public static IModelSource Load(InputFile file, IInputFiles files)
    {
        string text = file.ReadText();
        if (SbmlModel.IsXml(text))
        {
            return new SbmlModel(file.Name, text);
        }

        var byName = new Dictionary<string, InputFile> { [file.Name] = file };
        return new ModelFile(new(file.Name, text), Include, Table, PriorFamilies.Reader);

        InputTable Table(TableSyntax input) =>
            InputTableReader.Read(files.Open(input.Path, byName[input.At.File], input.At), input);

        SourceText Include(string path, SourceLocation at)
        {
            InputFile included = files.Open(path, byName[at.File], at);
            byName[included.Name] = included;
            return new(included.Name, included.ReadText());
        }
    }
}
